"""From a fitted scikit-learn model to fixed-point tables, and from those to a board's bundle."""


class CodegenError(ValueError):
    """A model or a build that cannot be made. The message says why and what to do."""
