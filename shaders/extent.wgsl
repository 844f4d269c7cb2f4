// How much of one dispatch lies below a count that only the device knows: its workgroups, and then its lanes.
// WORKGROUP is written above this file.

struct Job { count: u32, first: u32, lanes: u32, unused: u32 }

@group(0) @binding(0) var<uniform> job: Job;
@group(0) @binding(1) var<storage, read_write> extent: array<u32>;

@compute @workgroup_size(1)
fn main() {
    let lanes = min(max(job.count, job.first) - job.first, job.lanes);
    extent[0] = (lanes + WORKGROUP - 1u) / WORKGROUP;
    extent[1] = 1u;
    extent[2] = 1u;
    extent[3] = lanes;
}
