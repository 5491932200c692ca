"""The bodies of the routes that rename a study or a model."""

from study.terms.values import Frozen, Name


class NewName(Frozen):
    """Another name for a study."""

    name: Name


class NewLabel(Frozen):
    """Another label for a model."""

    label: Name
