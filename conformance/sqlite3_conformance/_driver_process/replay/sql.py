"""SQL as tokens, and the statements that name a file."""

import re
from typing import Iterator, List, NamedTuple, Optional, Sequence

_TOKEN = re.compile(
    r"""[ \t\n\f\r\ufeff]+ | --[^\n]* | /\*.*?(?:\*/|\Z)
    | ( '[^']*(?:''[^']*)*' | "[^"]*(?:""[^"]*)*" | `[^`]*(?:``[^`]*)*` | \[[^]]*]
      | [?:@]?[\w$\x80-\U0010ffff]+ | . )""",
    re.DOTALL | re.VERBOSE,
)


class Token(NamedTuple):
    text: str
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


class FileStatement(NamedTuple):
    start: int
    end: int
    verb: str  # ATTACH or VACUUM
    schema: str  # the one that is vacuumed
    expressions: List[List[Token]]  # the file; for ATTACH also the name, and perhaps a key


def words(sql: str) -> List[str]:
    return list(filter(None, _TOKEN.findall(sql)))


def unquoted(text: str) -> str:
    if len(text) < 2 or text[0] not in "'\"`[":
        return text
    return text[1:-1] if text[0] == "[" else text[1:-1].replace(text[0] * 2, text[0])


def quoted(text: str, mark: str = '"') -> str:
    return mark + text.replace(mark, mark * 2) + mark


def constant(expression: Sequence[Token]) -> Optional[str]:
    """ATTACH takes a lone name for its own text."""
    lone = len(expression) == 1 and expression[0].text[0] not in "?:@$" and expression[0].text.upper() != "NULL"
    return unquoted(expression[0].text) if lone else None


def file_statements(sql: str) -> Iterator[FileStatement]:
    lowered = sql.lower()
    if "attach" not in lowered and "vacuum" not in lowered:
        return
    statement: List[Token] = []
    for token in [*(Token(found[1], found.start()) for found in _TOKEN.finditer(sql) if found[1]), Token(";", 0)]:
        if token.text != ";":
            statement.append(token)
            continue
        keywords = [part.text.upper() for part in statement[:3]]
        if keywords[:1] == ["ATTACH"]:
            expressions = _split(statement[2 if keywords[1:2] == ["DATABASE"] else 1 :], ["AS", "KEY"])
            if len(expressions) > 1 and all(expressions):
                yield FileStatement(statement[0].start, statement[-1].end, "ATTACH", "", expressions)
        elif keywords[:1] == ["VACUUM"] and "INTO" in keywords:
            into = keywords.index("INTO")
            schema = unquoted(statement[1].text) if into == 2 else ""
            if statement[into + 1 :]:
                yield FileStatement(statement[0].start, statement[-1].end, "VACUUM", schema, [statement[into + 1 :]])
        statement = []


def _split(tokens: Sequence[Token], keywords: List[str]) -> List[List[Token]]:
    parts: List[List[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.text == "(") - (token.text == ")")
        if not depth and parts[-1] and [token.text.upper()] == keywords[len(parts) - 1 : len(parts)]:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
