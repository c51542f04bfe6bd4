from django.templatetags.static import static


def test_a_static_file_is_kept_under_an_address_that_follows_its_content(client):
    icon, script = static("web/icon.svg"), static("leaflet/leaflet.js")
    assert icon.partition("?v=")[2] not in ("", script.partition("?v=")[2])
    response = client.get(icon)
    assert response["Cache-Control"] == "max-age=604800, public"
    assert b"<svg" in response.getvalue()
