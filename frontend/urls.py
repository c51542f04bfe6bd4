from django.urls import path

from frontend.views import questions, studies, trips, usage

urlpatterns = [
    path("", studies.home, name="home"),
    path("studies/<slug:slug>/", studies.study_page, name="study"),
    path("studies/<slug:slug>/streets.geojson", studies.streets, name="streets"),
    path("studies/<slug:slug>/qr.svg", studies.qr_code, name="study_qr"),
    path("studies/<slug:slug>/trips/", trips.trips_page, name="trips"),
    path("studies/<slug:slug>/trips/<int:key>/remove/", trips.remove_trip, name="remove_trip"),
    path("studies/<slug:slug>/questions/", questions.next_question, name="next_question"),
    path("studies/<slug:slug>/questions/<int:key>/", questions.question_page, name="question"),
    path("studies/<slug:slug>/join/", usage.join_study, name="join"),
    path("studies/<slug:slug>/maps/<int:key>/", usage.map_page, name="map_question"),
]
