"""The methods of Jatschka (2022, chapter 5), as baselines."""
