"""The published methods (Jatschka 2022, chapter 3), as baselines, with HiGHS as their solver."""
