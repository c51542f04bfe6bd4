from django.urls import path

from frontend.api import views

ROUND = "studies/<slug:slug>/rounds/<int:number>/"

app_name = "api"
urlpatterns = [
    path("", views.index, name="index"),
    path("openapi.json", views.openapi, name="openapi"),
    path("dictionary/", views.dictionary, name="dictionary"),
    path("studies/", views.studies, name="studies"),
    path("studies/<slug:slug>/", views.study, name="study"),
    path("studies/<slug:slug>/rounds/", views.rounds, name="rounds"),
    path(ROUND, views.one_round, name="round"),
    path(f"{ROUND}<slug:name>/", views.table, name="table"),
    path(f"{ROUND}<str:name>", views.file, name="file"),
    path("<path:path>", views.unknown, name="unknown"),
]
