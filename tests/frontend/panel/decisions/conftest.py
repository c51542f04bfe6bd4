from tests.surveys.decisions.conftest import finished, run_tool, url

__all__ = ["finished", "run_tool", "url"]
