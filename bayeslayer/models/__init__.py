"""The models of the first stage: ``paper`` and ``adaptive``.

Each is written three times: as a dense NumPyro model to read and to change, as the same density
over the links alone, and as a closed-form step of EM. ``base.Model`` is what an engine sees.
"""
