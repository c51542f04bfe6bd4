"""What a siting problem and a file of sites agree on."""

from typing import Literal

MOST_SITES = 50_000

SiteStatus = Literal["candidate", "existing", "required", "excluded"]
