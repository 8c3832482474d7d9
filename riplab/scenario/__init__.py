"""From what people write (scripts, scenario files) to a checked plan.

Every source yields a `Scenario`: a document shaped like the scenario file, with the place that
each part came from. `schema` checks its values and `resolve` its meaning.
"""
