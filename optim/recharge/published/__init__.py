"""The methods of Ölsböck (2015), as baselines. Numbers such as (4.19) are those of its equations."""
