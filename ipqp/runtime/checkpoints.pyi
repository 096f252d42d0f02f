from contextvars import ContextVar

class LimitReached(Exception): ...

watched_progress: ContextVar[object]

def checkpoint() -> int: ...
