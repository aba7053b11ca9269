"""Change the adaptive model in NumPyro, compare it with the original, and rank from it.

The network is the synthetic sample. The changed model gives s a log-normal prior whose spread is
learned, in place of the Gamma prior.
"""

import arviz
import jax
import numpyro
from numpyro import distributions as dist
from numpyro import handlers
from numpyro.infer import MCMC, NUTS

import bayeslayer as bl

model = bl.numpyro_model(bl.datasets.load("sample"), "binding", "adaptive", n_components=2)
shape = [len(model.coords[axis]) for axis in model.dims["s"]]


def changed():
    spread = numpyro.sample("spread", dist.HalfNormal(1))
    z = numpyro.sample("z", dist.Normal().expand(shape).to_event())
    s = numpyro.deterministic("s", jax.numpy.exp(spread * z - spread**2 / 2))
    # The rest is the model as it was: its own site s gets this value, and its prior is hidden.
    with handlers.block(hide=["s"]), handlers.condition(data={"s": s}):
        model()


results = {}
for name, each in {"gamma": model, "log-normal": changed}.items():
    mcmc = MCMC(NUTS(each), num_warmup=300, num_samples=600, progress_bar=False)
    mcmc.run(jax.random.key(0))
    results[name] = bl.from_numpyro(model, mcmc)

print(arviz.compare({name: result.to_arviz(replicates=0) for name, result in results.items()}))
print(results["log-normal"].rank(5).drop(columns="evidence").round(3).to_string())
