from django import forms
from unfold.widgets import UnfoldAdminFileFieldWidget, UnfoldBooleanSwitchWidget

from optim.errors import InputError
from optim.io.streets import read_streets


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
