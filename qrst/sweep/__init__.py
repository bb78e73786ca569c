"""Sweeps: many solvers on many instances, with every finished run kept.

A *run* is one solver on one instance, once. The *plan* lists a config's runs, and the *store* holds
the finished ones. The *coordinator* sends the missing runs, as *jobs*, to Dask *workers*. On a
worker, a *supervisor* starts a child process, the *runner*, in which the solver executes, and kills
it at a hard limit. An *external solver* is a user's command or Python function.
"""
