"""ipqp behind the interfaces of other tools. Import the one you need; none loads by itself."""
