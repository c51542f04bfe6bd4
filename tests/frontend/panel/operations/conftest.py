from tests.surveys.operations.conftest import _toy_kind

__all__ = ["_toy_kind"]
