"""A default that can be told from the same number given on purpose."""


class Default(int):
    pass
