"""Defaults that can be told from the same value given on purpose."""


class Default:
    pass


class DefaultInt(int, Default):
    pass


class DefaultFloat(float, Default):
    pass


class DefaultText(str, Default):
    pass
