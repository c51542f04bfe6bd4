STUDY_FORM = {"name": "Harbour", "service": "sharing", "goal": "service", "budget": 100, "period": "year"}
STUDY_FORM |= {"mode": "rating", "surrogate": "default"}
