"""The words with which loggers and people record a start or a stop."""

import re
from collections.abc import Iterable

from fitlab.ingest.logs.roles import folded

_LOAD = (
    r"\b(?:load(?:ed|ing)?|on.?load|last$|lastlauf)\b"
    r"|加载|(?<!過)負荷|(?<!과)부하|(?<!バー)ロード"
)
_UNLOAD = (
    r"\b(?:un.?load\w*|(?:off|no).?load|idle|leerlauf|entlast\w*)\b"
    r"|卸载|空载|無負荷|무부하|アンロード"
)
_START = (
    r"\b(?:start\w*|gestartet|on|true|ein|eingeschaltet|an|run(?:ning)?|cut.?in)\b"
    r"|기동|시동|시작|가동|운전|起動|始動|開始|運転|启动|开机|开始|运行"
)
_STOP = (
    r"\b(?:stop\w*|gestoppt|off|false|aus|ausgeschaltet|stillstand|standby|end|ende|cut.?out)\b"
    r"|정지|종료|停止|終了|停机|关机|结束"
)
# "Off load" holds the word for a start, and 運転停止 ("running stopped") does too.
_SURELY_STOP = rf"{_UNLOAD}|load.?(?:off|stop)|last.?aus|(?:운전|가동|運転|运行) ?[정停終]"


def meaning(word: str) -> bool | None:
    """True for a start, False for a stop."""
    text = _bare(word)
    if re.search(_SURELY_STOP, text):
        return False
    start, stop = bool(re.search(f"{_START}|{_LOAD}", text)), bool(re.search(_STOP, text))
    return start if start != stop else None


def meanings(words: Iterable[str]) -> dict[str, bool | None]:
    """Where a list has both, the tank is cycled by loading and unloading, and not by the motor."""
    found = {word: meaning(word) for word in words}
    loading = {word for word in found if re.search(f"{_LOAD}|{_UNLOAD}", _bare(word))}
    if {found[word] for word in loading} >= {True, False}:
        return {word: said if word in loading else None for word, said in found.items()}
    return found


def _bare(word: str) -> str:
    return folded(re.sub("(?<=[a-z])(?=[A-Z][a-z]|O[NF])|_", " ", word))
