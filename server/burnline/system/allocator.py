"""Tunes the C library's allocator for a process that is soon over."""

_LARGE_BYTES = 16 << 20


def keep_freed_memory() -> None:
    """Once it has freed so much at once, glibc stops giving each block's memory back and asking for it again."""
    bytes(_LARGE_BYTES)
