"""The warm times as an SVG bar chart: a panel for each workload, each on a linear scale of its own."""

from html import escape

from contenders import PEERS
from report import LABELS, SOFTWARE_ADAPTER, Figures, number, processor

PANEL_WIDTH, LABEL_WIDTH, BAR_WIDTH, ROW_HEIGHT, MARGIN = 460, 170, 210, 20, 16
OURS, THEIRS = "#1f6feb", "#a8b1bb"


def text(x: float, y: float, content: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(content)}</text>'


def panel(title: str, times: dict[str, float]) -> tuple[list[str], int]:
    """The shapes and their height, with CPU rows above GPU rows and the fastest of each first."""
    on_gpu = {name for name in times if name == "gpu" or (name in PEERS and PEERS[name].on_gpu)}
    shapes = [text(0, 14, title, 'font-weight="bold" font-size="14"')]
    y = ROW_HEIGHT + 6
    for group in (times.keys() - on_gpu, on_gpu):
        for name in sorted(group, key=times.__getitem__):
            width = max(1.0, BAR_WIDTH * times[name] / max(times.values()))
            colour = THEIRS if name in PEERS else OURS
            shapes += [
                text(LABEL_WIDTH - 8, y + 12, LABELS[name], 'text-anchor="end"'),
                f'<rect x="{LABEL_WIDTH}" y="{y}" width="{width:.1f}" height="15" fill="{colour}"/>',
                text(LABEL_WIDTH + width + 6, y + 12, f"{number(times[name])} ms"),
            ]
            y += ROW_HEIGHT
        y += ROW_HEIGHT // 2
    return shapes, y


def chart(figures: Figures) -> str:
    panels = [panel(f"{name}, {figures.points[name]:,} points", figures.warm_ms[name]) for name in figures.workloads()]
    shapes = []
    top = MARGIN
    for pair in (panels[first : first + 2] for first in range(0, len(panels), 2)):
        for column, (content, _) in enumerate(pair):
            shapes += [f'<g transform="translate({MARGIN + column * PANEL_WIDTH} {top})">', *content, "</g>"]
        top += max(height for _, height in pair)
    caption = f"Shorter is faster. CPU: {processor()}."
    if figures.adapter:
        caption += f" GPU: {'a software adapter' if SOFTWARE_ADAPTER.search(figures.adapter) else figures.adapter}."
    size = f'width="{2 * (PANEL_WIDTH + MARGIN)}" height="{top + 2 * MARGIN}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12" fill="#1f2328">',
        f'<rect {size} fill="#ffffff"/>',
        *shapes,
        text(MARGIN, top + 12, caption, 'fill="#59636e"'),
        "</svg>\n",
    ]
    return "\n".join(lines)
