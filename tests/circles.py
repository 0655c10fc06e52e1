"""A contract for import-linter. Its own `acyclic_siblings` misses a circle through a package's `__init__`."""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, fields, output


class NoCircles(Contract):
    """Imports within functions and under TYPE_CHECKING count too."""

    except_imports = fields.SetField(subfield=fields.StringField(), required=False)  # as "importer -> imported"

    def check(self, graph, verbose):
        excepted = self.except_imports or set()
        imports = {}
        for module in graph.modules:
            imported = graph.find_modules_directly_imported_by(module)
            imports[module] = [other for other in imported if f"{module} -> {other}" not in excepted]
        try:
            TopologicalSorter(imports).prepare()
        except CycleError as error:
            _, circle = error.args
            return ContractCheck(kept=False, metadata={"circle": circle[::-1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check):
        output.print_error(" -> ".join(check.metadata["circle"]))
