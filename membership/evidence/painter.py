"""A program that measures or draws a PDF or an image. `pictures` runs it, once for each question.

    painter.py pdf|image        prints {"pages": 12, "sizes": [[width, height], ...]}
    painter.py pdf|image PAGE   writes that page as a PNG

The file comes on standard input. PDFium is built without JavaScript. Nothing of Floorbook is imported.
"""

import io
import json
import resource
import sys
import warnings
from contextlib import suppress

from PIL import ExifTags, Image, ImageOps

MAX_PAGES = 200
MAX_SIDE_PIXELS = 1800
MAX_IMAGE_PIXELS = 64_000_000
MAX_MEMORY_BYTES = 1536 * 1024 * 1024
MAX_PROCESSOR_S = 20
ENCRYPTED, TOO_LARGE, DAMAGED, NO_SUCH_PAGE = 3, 4, 5, 6  # Exit codes.


def _fitted(width: float, height: float, most: float) -> tuple[int, int]:
    scale = min(most, MAX_SIDE_PIXELS / max(width, height))
    return max(1, round(width * scale)), max(1, round(height * scale))


def _pdf(content: bytes, page: int | None) -> Image.Image | dict[str, object]:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(content)
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY)
        sys.exit(ENCRYPTED if locked else DAMAGED)
    document.init_forms()  # Or what was typed into a form's fields would not be drawn.
    if page is None:
        sizes = [document.get_page_size(number) for number in range(min(len(document), MAX_PAGES))]
        return {"pages": len(document), "sizes": [_fitted(width, height, 4) for width, height in sizes]}
    if page > len(document):
        sys.exit(NO_SUCH_PAGE)
    sheet = document[page - 1]
    picture: Image.Image = sheet.render(scale=min(4, MAX_SIDE_PIXELS / max(sheet.get_size()))).to_pil()
    return picture


def _image(content: bytes, page: int | None) -> Image.Image | dict[str, object]:
    Image.MAX_IMAGE_PIXELS = MAX_IMAGE_PIXELS
    warnings.simplefilter("error", Image.DecompressionBombWarning)
    picture: Image.Image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
    picture.draft(None, _fitted(*picture.size, 1))
    picture.load()
    if picture.getexif().get(ExifTags.Base.Orientation, 1) != 1:
        ImageOps.exif_transpose(picture, in_place=True)
    size = _fitted(*picture.size, 1)
    if page is None:
        return {"pages": 1, "sizes": [size]}
    if picture.mode == "I;16":  # A scanner's 16 bits of grey would be cut off at 255, which is white.
        picture = picture.point(lambda value: value / 256)
    picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB").resize(size)
    picture.info.clear()
    return picture


def main(kind: str, page: str = "") -> None:
    for limit, most in ((resource.RLIMIT_AS, MAX_MEMORY_BYTES), (resource.RLIMIT_CPU, MAX_PROCESSOR_S)):
        with suppress(ValueError, OSError):  # The system's own limit is lower, or it has none of this kind.
            resource.setrlimit(limit, (most, most))
    try:
        result = (_pdf if kind == "pdf" else _image)(sys.stdin.buffer.read(), int(page) if page else None)
    except (MemoryError, Image.DecompressionBombWarning, Image.DecompressionBombError):
        sys.exit(TOO_LARGE)
    except (OSError, RuntimeError, SyntaxError, ValueError, ZeroDivisionError):
        sys.exit(DAMAGED)
    if isinstance(result, dict):
        sys.stdout.write(json.dumps(result))
    else:
        result.save(sys.stdout.buffer, "PNG", compress_level=3)


if __name__ == "__main__":
    main(*sys.argv[1:])
