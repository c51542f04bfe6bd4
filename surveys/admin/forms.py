from django import forms

from optim.schema import LARGEST_AMOUNT


class ImportForm(forms.Form):
    file = forms.FileField(
        label="File of sites", widget=forms.FileInput(attrs={"accept": ".csv,.tsv,.txt"}), max_length=255
    )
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
