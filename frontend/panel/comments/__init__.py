"""Moderating what citizens wrote."""

from frontend.panel.comments import views
from frontend.panel.layout import Routes

ROUTES: Routes = {
    "comments": ("comments/", views.comments_page),
    "comments_csv": ("comments/comments.csv", views.download),
    "moderate_comment": ("comments/<int:key>/", views.moderate_comment),
    "adopt_suggestion": ("comments/<int:key>/adopt/", views.adopt_page),
}
