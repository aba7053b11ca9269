"""Change the paper's model in NumPyro, compare it with the original, and rank from it.

The network is the synthetic sample. The changed model gives S a log-normal prior whose spread is
learned, in place of the Gamma prior.
"""

import arviz
import jax
import numpyro
from numpyro import distributions as dist
from numpyro import handlers
from numpyro.infer import MCMC, NUTS

import bayeslayer as bl

model = bl.numpyro_model(bl.datasets.load("sample"), "binding", "paper", dense=True, n_components=3)
shape = [len(model.coords[axis]) for axis in model.dims["S"]]


def changed():
    spread = numpyro.sample("spread", dist.HalfNormal(1))
    z = numpyro.sample("z", dist.Normal().expand(shape).to_event())
    S = numpyro.deterministic("S", 0.05 * jax.numpy.exp(spread * z))
    # The rest is the model as it was: its own site S gets this value, and its prior is hidden.
    with handlers.block(hide=["S"]), handlers.condition(data={"S": S}):
        model()


results = {}
for name, each in {"gamma": model, "log-normal": changed}.items():
    mcmc = MCMC(NUTS(each), num_warmup=300, num_samples=600, progress_bar=False)
    mcmc.run(jax.random.key(0))
    results[name] = bl.from_numpyro(model, mcmc)

print(arviz.compare({name: result.to_arviz(replicates=0) for name, result in results.items()}))
print(results["log-normal"].rank(5).drop(columns="evidence").round(3).to_string())
