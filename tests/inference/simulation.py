"""Data drawn from the adaptive model itself.

In a real fit the priors, the choice of layers and most channels depend on the target, which makes
it a pseudo-likelihood. Here they are frozen, so that the posterior is exact and can be checked.
"""

from dataclasses import replace

import numpy as np
from networks import network, prepared, tidy
from scipy import sparse

from bayeslayer.evidence.channel import Channel, Term
from bayeslayer.models import adaptive
from bayeslayer.models.adaptive.gibbs import Allocated


class World:
    def __init__(self, n, directed, counts=False, inference="gibbs", **options):
        self.directed, self.counts = directed, counts
        net = network(n, directed, density=0.2)
        self.target, auxiliary, self.settings = prepared(
            net, n_components=2, counts=counts, inference=inference, progress=False, **options
        )
        self.channels = [
            Channel(Term(("layers",), name), auxiliary.layers[name].toarray()) for name in "bc"
        ]
        self.model, _ = adaptive.build(self.target, auxiliary, self.settings, self.channels)

    def prior_draw(self, rng):
        return {
            name: rng.gamma(shape, 1 / rate, self.model.dimensions[name]).astype("f4") + 1e-30
            for name, (shape, rate) in self.model.priors.items()
        }

    def rates(self, p):
        """Return the rates of all pairs, for one draw or an array of them."""
        borrowed = np.einsum("...c,cij->...ij", p["w"], [c.stored for c in self.channels])
        own = np.einsum("...k,...ik,...jk->...ij", p["lam"], p["s"], p["t"])
        own = own + np.einsum("...i,...j,...ij->...ij", p["u"], p["v"], borrowed)
        return own if self.directed else own + np.swapaxes(own, -1, -2)

    def links(self, p, rng):
        events = tidy(rng.poisson(self.rates(p)), self.directed)
        return events if self.counts else np.sign(events)

    def given(self, links):
        target = replace(self.target, links=sparse.csr_array(links))
        return replace(self.model, observed=Allocated.of(target, self.channels, self.counts))
