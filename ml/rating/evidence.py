"""What the answers establish: a rating for each site named, and a cap on every other site shown."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ml.rating.place_ratings import PlaceRatings
from ml.rating.study import NO_SITE, RatingStudy
from optim.siting.instance import Floats, Indices, Mask, Ratings, entry_rows, rows_matrix


@dataclass(frozen=True, eq=False)
class Evidence:
    """Sparse: each place has one cap for most sites, and its own cap for each site that an answer lists."""

    general_cap: Floats
    caps: sparse.csr_array  # zeros are stored
    rated: Mask  # for each stored cap: it is the rating itself

    @classmethod
    def of(cls, study: RatingStudy) -> "Evidence":
        """Sum up a study's answers. Where they disagree about a site, the later one holds."""
        place_count, site_count = study.instance.shape
        places = [PlaceRatings() for _ in range(place_count)]
        for (place, listed, all_but), site, rating in study.answers:
            places[place].add(listed, all_but=all_but, site=None if site == NO_SITE else site, rating=rating)
        rows = [sorted(place.caps) for place in places]
        matrix = rows_matrix(rows, site_count)
        cells = [(place, site) for place, row in zip(places, rows, strict=True) for site in row]
        matrix.data[:] = [place.caps[site] for place, site in cells]
        rated = np.array([site in place.rated for place, site in cells], dtype=bool)
        return cls(np.array([place.general_cap for place in places]), matrix, rated)

    @cached_property
    def known(self) -> Ratings:
        """The ratings above 0 that citizens gave."""
        known = self.caps.copy()
        known.data *= self.rated
        known.eliminate_zeros()
        return known

    @cached_property
    def has_named_site(self) -> Mask:
        """By place: some site is known to suit it."""
        return np.diff(self.known.indptr) > 0

    def cap_at(self, places: Indices, sites: Indices) -> tuple[Floats, Mask]:
        """The cap of each cell, and whether it is a known rating."""
        cap = self.general_cap[places]
        rated = np.zeros(len(places), dtype=bool)
        if self.caps.nnz:
            cells = places.astype(np.int64) * self.caps.shape[1] + sites
            at = np.searchsorted(self._cells, cells).clip(max=self.caps.nnz - 1)
            stored = self._cells[at] == cells
            cap[stored] = self.caps.data[at[stored]]
            rated[stored] = self.rated[at[stored]]
        return cap, rated

    @cached_property
    def _cells(self) -> Indices:
        return entry_rows(self.caps) * self.caps.shape[1] + self.caps.indices

    def complete(self, guesses: Ratings) -> Ratings:
        """Clip guessed ratings to their caps, and put the known ones in their place."""
        cap, rated = self.cap_at(entry_rows(guesses), guesses.indices)
        clipped = guesses.copy()
        clipped.data = np.where(rated, 0.0, guesses.data.clip(0, cap))
        return (clipped + self.known).tocsr()

    def open_count(self, sites: Mask) -> Indices:
        """For each place, how many of these sites could still have an unknown rating above 0."""
        rows = entry_rows(self.caps)
        among = sites[self.caps.indices]
        listed = np.bincount(rows[among], minlength=len(self.general_cap))
        still_open = np.bincount(rows[among & self._is_open], minlength=len(self.general_cap))
        unlisted = int(sites.sum()) - listed
        return still_open + np.where(self.general_cap > 0, unlisted, 0)

    def open_sites(self, place: int, sites: Indices) -> Indices:
        """Those of these sites that the place could still tell something about."""
        cap, rated = self.cap_at(np.full(len(sites), place), sites)
        return sites[(cap > 0) & ~rated]

    def listed(self, place: int) -> tuple[Indices, Mask]:
        """The sites with a cap of their own, and which of them are still open."""
        span = slice(self.caps.indptr[place], self.caps.indptr[place + 1])
        return self.caps.indices[span], self._is_open[span]

    @cached_property
    def _is_open(self) -> Mask:
        return ~self.rated & (self.caps.data > 0)


def places_with_more_to_tell(study: RatingStudy, evidence: Evidence) -> Mask:
    """The places that some trip needs, and that some allowed site might suit with a rating still unknown."""
    return (evidence.open_count(~study.instance.excluded) > 0) & (study.place_demand > 0)
