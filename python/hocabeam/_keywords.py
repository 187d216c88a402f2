"""Writes the settings that the program's messages name as the keywords that set them."""

import re
import shlex

from ._flags import COMMAND_LINE_ONLY

_QUOTED = r'"(?:[^"\\\n]|\\.)*"'
_WORD = rf"""{_QUOTED}|(?:'[^']*'|\\')+|[^\s"']*[^\s"'.,;:)]"""
# Text in double quotes is the user's own, and is passed over.
_MENTION = re.compile(rf"{_QUOTED}|(?<![^\s(])--(?P<name>[a-z]+(?:-[a-z]+)*)\b(?P<rest>(?! --)[ =](?P<word>{_WORD}))?")
_PROSE = {"to", "if", "or", "and"}  # what follows a switch in an example


def spell(message: str) -> str:
    end_of_value = -1

    def keyword(mention: re.Match[str]) -> str:
        nonlocal end_of_value
        name, rest, word = mention["name"], mention["rest"] or "", mention["word"]
        if name is None or name in COMMAND_LINE_ONLY:
            return mention[0]
        written = "from_=" if name == "from" else name.replace("-", "_") + "="
        is_example = message.endswith(("as in ", "add "), 0, mention.start()) or mention.start() == end_of_value + 1 > 0
        if not word or word in _PROSE or not (is_example or re.search(r"""[="'\d]""", rest)):
            return written + rest
        end_of_value = mention.end()
        value = shlex.split(word)[0] if word[0] in "\"'" else word
        return written + (value if re.fullmatch(r"0|[1-9]\d*", value) else repr(value))

    return _MENTION.sub(keyword, message)
