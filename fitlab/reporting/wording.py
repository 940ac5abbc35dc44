"""A result's sentences for a reader who has the report and not the program."""

import re

_FLAG = re.compile(r"(?<![\w\"-])--([a-z][a-z-]*[a-z])")
_COMMAND = re.compile(
    rf"{_FLAG.pattern}|(?<= )-o\b|`(?:fitlab|fit|reduce|library|plan|assess|count)\b[^`]*`"
)
_ASIDE = re.compile(rf" ?\([^()]*(?:{_COMMAND.pattern})[^()]*\)")
_SENTENCE_END = re.compile(r'(?:(?<=[.?])|(?<=\.")) +(?=[^a-z])')
_CLAUSE_END = re.compile(r"[;:] |, which ")


def without_advice(text: str) -> str:
    """`text` without what tells the user which option or command to give.

    The first sentence is the finding, and is never lost: an option in it is put into words.
    """
    if not _COMMAND.search(text):
        return text
    first, *others = _SENTENCE_END.split(_ASIDE.sub("", text))
    finding = _before_advice(first) or _FLAG.sub(_in_words, first).replace("`", '"')
    return " ".join(filter(None, [finding, *map(_before_advice, others)]))


def _before_advice(sentence: str) -> str:
    """The clauses before the one that names an option, if they say something by themselves."""
    if not (advice := _COMMAND.search(sentence)):
        return sentence
    ends = [end.start() for end in _CLAUSE_END.finditer(sentence, 0, advice.start())]
    kept = sentence[: max(ends, default=0)]
    return f"{kept}." if len(kept.split()) > 2 else ""


def _in_words(flag: re.Match[str]) -> str:
    return f'{"The" if flag.start() == 0 else "the"} setting "{flag[1].replace("-", " ")}"'
