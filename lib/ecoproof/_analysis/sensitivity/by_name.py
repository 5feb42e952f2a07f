"""Results that are looked up by a state's or a parameter's name."""

from typing import TypeVar

from ..._core.names import plain_name, unknown_name

T = TypeVar("T")


class ByName(dict[str, T]):
    """A dict that accepts Greek spellings of its keys, and suggests a key for a misspelling."""

    def __missing__(self, name: str) -> T:
        if (plain := plain_name(name)) not in self:
            raise unknown_name(plain, self, "in this result")
        return self[plain]
