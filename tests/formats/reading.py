"""Reading a model from its content, through a file."""

from ipqp import read


def parser(path):
    """A function that writes some content to the path, or to a name beside it, and reads it."""

    def parse(content, name=path.name, **options):
        file = path.with_name(name)
        file.unlink(missing_ok=True)  # Overwriting makes some file systems flush.
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(file, **options)

    return parse
