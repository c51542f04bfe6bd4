from tests.surveys.analysis.conftest import _analyses_start_at_once, study

__all__ = ["_analyses_start_at_once", "study"]
