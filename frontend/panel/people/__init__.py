"""Who counts, personal codes, clerks and shared devices."""

from frontend.panel.layout import Routes
from frontend.panel.people import codes, devices, overview

ROUTES: Routes = {
    "people": ("people/", overview.people_page),
    "who_counts": ("people/who-counts/", overview.set_who_counts),
    "clerk": ("enter/", overview.to_desk),
    "new_codes": ("people/codes/new/", codes.new_batch),
    "revoke_code": ("people/codes/revoke/", codes.revoke_one),
    "code_batch": ("people/codes/<int:key>/", codes.batch_page),
    "code_letters": ("people/codes/<int:key>/letters/", codes.letters),
    "code_list": ("people/codes/<int:key>/codes.csv", codes.mail_merge),
    "new_device": ("people/devices/new/", devices.new_device),
    "shared_device": ("people/devices/<int:key>/", devices.device_page),
}
