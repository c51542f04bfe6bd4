"""What happens away from requests: tasks, periodic chores and mail."""
