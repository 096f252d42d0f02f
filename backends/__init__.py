"""The KKTSolver implementations, each loaded by name through `ipqp.pipeline.registry`."""
