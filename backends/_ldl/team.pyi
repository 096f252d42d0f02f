from collections.abc import Callable
from contextlib import AbstractContextManager

class Team:
    size: int
    def __init__(self, size: int) -> None: ...
    def assembled(
        self, setting: Callable[[], AbstractContextManager[object]]
    ) -> AbstractContextManager[None]: ...
