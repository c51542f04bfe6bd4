"""What the answers establish: a rating for each site named, and a cap on every other site shown."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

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
        """Where answers disagree about a site, the later one holds."""
        place_count, site_count = study.instance.shape
        general = [1.0] * place_count
        caps: dict[int, dict[int, float]] = defaultdict(dict)
        rated: set[tuple[int, int]] = set()
        for (place, listed, all_but), site, rating in study.answers:
            own = caps[place]
            for other in listed:
                own.setdefault(other, general[place])
            for other in own.keys() - listed if all_but else listed:
                own[other] = min(own[other], rating)
            if all_but:
                general[place] = min(general[place], rating)
            if site != NO_SITE:
                own[site] = rating
                rated.add((place, site))
        rows = [sorted(caps.get(place, ())) for place in range(place_count)]
        matrix = rows_matrix(rows, site_count)
        cells = [(place, site) for place, row in enumerate(rows) for site in row]
        matrix.data[:] = [caps[place][site] for place, site in cells]
        return cls(np.array(general), matrix, np.array([cell in rated for cell in cells], dtype=bool))

    @cached_property
    def known(self) -> Ratings:
        """The ratings above 0 that citizens gave."""
        known = self.caps.copy()
        known.data *= self.rated
        known.eliminate_zeros()
        return known

    def cap_at(self, places: Indices, sites: Indices) -> tuple[Floats, Mask]:
        """The cap of each cell, and whether it is a known rating."""
        cap, rated = self.general_cap[places], np.zeros(len(places), dtype=bool)
        if self.caps.nnz:
            cells = places.astype(np.int64) * self.caps.shape[1] + sites
            at = np.searchsorted(self._cells, cells).clip(max=self.caps.nnz - 1)
            stored = self._cells[at] == cells
            cap[stored], rated[stored] = self.caps.data[at[stored]], self.rated[at[stored]]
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
        rows, among = entry_rows(self.caps), sites[self.caps.indices]
        listed = np.bincount(rows[among], minlength=len(self.general_cap))
        still_open = np.bincount(rows[among & self._is_open], minlength=len(self.general_cap))
        return still_open + (self.general_cap > 0) * (int(sites.sum()) - listed)

    def open_sites(self, place: int, sites: Indices) -> Indices:
        """Those of these sites that the place could still tell something about."""
        cap, rated = self.cap_at(np.full(len(sites), place), sites)
        return sites[(cap > 0) & ~rated]

    def listed(self, place: int) -> tuple[Indices, Mask]:
        """The sites with a cap of their own, and which of them are still open."""
        span = slice(*self.caps.indptr[place : place + 2])
        return self.caps.indices[span], self._is_open[span]

    @cached_property
    def _is_open(self) -> Mask:
        return ~self.rated & (self.caps.data > 0)
