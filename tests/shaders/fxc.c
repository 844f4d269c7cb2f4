// Compiles each HLSL file that standard input names, as wgpu's DX12 back end would. Fails if FXC refuses any.

#include <d3dcompiler.h>
#include <stdio.h>
#include <wchar.h>

static int compiles(const wchar_t *name) {
    ID3DBlob *code = NULL;
    ID3DBlob *messages = NULL;
    HRESULT result =
        D3DCompileFromFile(name, NULL, NULL, "main", "cs_5_1", D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, &messages);
    if (FAILED(result)) {
        printf("%ls: %s\n", name, messages ? (char *)messages->lpVtbl->GetBufferPointer(messages) : "refused");
        fflush(stdout);
    }
    if (code) code->lpVtbl->Release(code);
    if (messages) messages->lpVtbl->Release(messages);
    return SUCCEEDED(result);
}

int main(void) {
    wchar_t name[MAX_PATH];
    int count = 0;
    int taken = 0;
    while (fgetws(name, MAX_PATH, stdin)) {
        name[wcscspn(name, L"\r\n")] = 0;
        count++;
        taken += compiles(name);
    }
    printf("FXC took %d of %d shaders\n", taken, count);
    return count > 0 && taken == count ? 0 : 1;
}
