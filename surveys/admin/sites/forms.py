from django import forms

from optim.schema import LARGEST_AMOUNT


class ImportForm(forms.Form):
    file = forms.FileField(label="File of sites", max_length=255)
    build_cost = forms.FloatField(
        label="Default cost to build",
        help_text="For new sites that have none in the file.",
        required=False,
        min_value=0,
        max_value=LARGEST_AMOUNT,
    )
    run_cost = forms.FloatField(
        label="Default cost to run", required=False, initial=0, min_value=0, max_value=LARGEST_AMOUNT
    )
    crs = forms.CharField(
        label="Coordinate system",
        help_text="Only for coordinates in metres, where the file does not say which. For example EPSG:25832.",
        required=False,
        max_length=40,
    )
    swap_axes = forms.BooleanField(
        label="Swap the axes", help_text="If latitude and longitude are mixed up.", required=False
    )
    ignore_ids = forms.BooleanField(
        label="Match sites by position", help_text="If the file's ids are only row numbers.", required=False
    )
