from django.urls import path

from frontend.citizens.comments import views

urlpatterns = [
    path("studies/<slug:slug>/comments/", views.comments_page, name="comments"),
    path("studies/<slug:slug>/comments/suggest/", views.suggestion_page, name="comment_suggest"),
    path("studies/<slug:slug>/comments/<int:key>/delete/", views.delete_comment, name="comment_delete"),
    path("studies/<slug:slug>/sites/", views.sites_page, name="comment_sites"),
    path("studies/<slug:slug>/sites/<int:key>/", views.site_page, name="comment_site"),
]
