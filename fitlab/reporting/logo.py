"""A laboratory's logo. It is decoded and written anew, so nothing but its pixels is passed on."""

import base64
import warnings
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO
from pathlib import Path

from PIL import Image, ImageOps

from fitlab.errors import InputError
from fitlab.files import reading

# The room for it, in points, and the pixels that fill that room at 430 to the inch.
_WIDTH, _HEIGHT, _PIXELS_TO_A_POINT = 150, 44, 6
_MOST_BYTES, _MOST_PIXELS = 20_000_000, 40_000_000


@dataclass(frozen=True)
class Logo:
    """A PNG image, and its size on the page in points."""

    png: bytes
    width: float
    height: float
    pixels_across: int

    @property
    def address(self) -> str:
        """The image as a link that needs no other file."""
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


def read_logo(path: Path) -> Logo:
    """The logo in a PNG, JPEG, GIF or BMP file."""
    with reading(path), Path(path).open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    try:
        return _decoded(data)
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        problem = "this image is too large for a logo. Save it about 1000 pixels wide."
    except (OSError, ValueError, SyntaxError):  # Pillow raises the last for a broken PNG
        problem = "a logo must be a PNG or JPEG image, and this is not one or is damaged. "
        problem += "Save it again as PNG."
    raise InputError(problem, file=str(path))


@lru_cache(maxsize=4)
def _decoded(data: bytes) -> Logo:
    with warnings.catch_warnings():
        warnings.simplefilter("error", Image.DecompressionBombWarning)
        opened = Image.open(BytesIO(data), formats=("PNG", "JPEG", "GIF", "BMP"))
    if len(data) > _MOST_BYTES or opened.width * opened.height > _MOST_PIXELS:
        raise Image.DecompressionBombError
    image = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    scale = min(_WIDTH / image.width, _HEIGHT / image.height)
    width, height = image.width * scale, image.height * scale
    image.thumbnail((_WIDTH * _PIXELS_TO_A_POINT, _HEIGHT * _PIXELS_TO_A_POINT))
    on_white = Image.new("RGB", image.size, "white")
    on_white.paste(image, mask=image)
    buffer = BytesIO()
    on_white.save(buffer, "PNG")
    return Logo(buffer.getvalue(), width, height, image.width)
