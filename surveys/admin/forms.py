from django import forms
from unfold.widgets import UnfoldAdminFileFieldWidget, UnfoldBooleanSwitchWidget

from optim.errors import InputError
from optim.io.streets import read_streets
from optim.schema import LARGEST_AMOUNT


class StudyForm(forms.ModelForm):
    streets_file = forms.FileField(
        label="Streets",
        required=False,
        widget=UnfoldAdminFileFieldWidget,
        help_text="Optional: the streets as GeoJSON lines, so that learning knows the real walk between sites.",
    )
    forget_streets = forms.BooleanField(
        label="Remove the streets that were uploaded", required=False, widget=UnfoldBooleanSwitchWidget
    )

    def clean_mode(self) -> str:
        if self.instance.pk and "mode" in self.changed_data and self.instance.citizens.exists():
            raise forms.ValidationError("Citizens have joined, so this cannot change. Create a new study.")
        return self.cleaned_data["mode"]

    def clean(self) -> None:
        if self.cleaned_data.get("forget_streets"):
            self.instance.streets = None
        if upload := self.cleaned_data.get("streets_file"):
            try:
                geometry = {"type": "MultiLineString", "coordinates": read_streets(upload.read(), upload.name)}
            except InputError as error:
                self.add_error("streets_file", str(error))
            else:
                feature = {"type": "Feature", "properties": {"kind": "street"}, "geometry": geometry}
                self.instance.streets = {"type": "FeatureCollection", "features": [feature]}


class ImportForm(forms.Form):
    # Unfold writes the name of any chosen file into the nearest text box, so this needs the box of its widget.
    file = forms.FileField(label="File of sites", max_length=255, widget=UnfoldAdminFileFieldWidget)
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
