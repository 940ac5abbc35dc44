"""Files that hold several tables: members of an archive, blocks, or sample rates."""

from collections.abc import Mapping

from fitlab.errors import InputError, suggestion
from fitlab.summary import Notice


def choose_part(
    sizes: Mapping[str, int], sheet: str | None, what: str, file: str, numbered: bool = True
) -> tuple[str, list[Notice]]:
    """The part that --sheet names or numbers; else the largest, with a warning about the rest."""
    names = list(sizes)
    if not names:
        raise InputError("there are no rows of data.", file=file)
    if len(names) == 1 and sheet is None:
        return names[0], []
    if sheet is not None:
        named = [name for name in names if name.casefold() == sheet.casefold()]
        named += [name for place, name in enumerate(names, 1) if sheet == str(place)]
        if not named:
            raise InputError(f'there is no part "{sheet}". {suggestion(sheet, names)}', file=file)
        return named[0], []
    largest = max(names, key=sizes.__getitem__)
    others = [f"{place} ({name})" for place, name in enumerate(names, 1) if name != largest]
    others = others if numbered else [f'"{name}"' for name in names if name != largest]
    message = (
        f'The file holds {len(names)} {what}, and only the largest, "{largest}", was read. For '
        f"another give --sheet {' or '.join(others[:4])}{' and so on' if others[4:] else ''}."
    )
    return largest, [Notice("other-parts", message)]
