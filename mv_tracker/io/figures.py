"""Matplotlib figures as files."""

import contextlib
import logging
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from mv_tracker.core.errors import InputError
from mv_tracker.io.output import atomic_text

_FORMATS = ("png", "svg", "pdf")
_MOST_PIXELS = 6000  # Along one side.

_log = logging.getLogger(__name__)


def figure_format(path: Path) -> str:
    """The format that a file's suffix names."""
    form = path.suffix[1:].lower()
    if form not in _FORMATS:
        raise InputError(f"{path}: the name must end in one of .{', .'.join(_FORMATS)}")
    return form


def write_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the file's suffix names."""
    form = figure_format(path)
    dpi = min(figure.dpi, _MOST_PIXELS / figure.get_size_inches().max())
    _find_glyphs(figure, path)
    with atomic_text(path) as file:
        figure.savefig(file.buffer, format=form, dpi=dpi)


def _find_glyphs(figure: Figure, path: Path) -> None:
    """Fall back on any installed font that has a name's letters, or else spell out their codes."""
    texts = [each for each in figure.findobj(Text) if not each.get_text().isascii()]
    missing = {ord(letter) for each in texts for letter in each.get_text() if letter.isprintable()}
    usual = font_manager.FontProperties().get_name()
    families = []
    # Matplotlib's last resort has a box for every letter.
    fonts = [font for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name]
    for font in sorted(fonts, key=lambda font: (font.name != usual, font.weight != 400, font.name)):
        if missing and font.style == "normal" and font.name not in families:
            with contextlib.suppress(OSError, RuntimeError):
                if found := missing & font_manager.get_font(font.fname).get_charmap().keys():
                    families.append(font.name)
                    missing -= found
    for each in texts:
        each.set_fontfamily(families or usual)
        each.set_text(each.get_text().translate({code: f"<{code:X}>" for code in missing}))
    if missing:
        letters = "".join(map(chr, sorted(missing)))
        _log.warning(
            "%s: no installed font has the letters %s, so it shows their codes", path, letters
        )
