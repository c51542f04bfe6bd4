from django import template

from frontend.web.middleware import allow_images_from

register = template.Library()


@register.simple_tag(takes_context=True)
def allow_tiles(context: template.Context, tile_url: str) -> str:
    """Lets this one page load images from the tiles' host."""
    if tile_url and (request := getattr(context, "request", None)):
        allow_images_from(request, tile_url)
    return ""
