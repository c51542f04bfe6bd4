"""The methods of Varga (2021) and of Limmer, Varga and Raidl (2023), as baselines."""
