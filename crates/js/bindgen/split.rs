//! Cuts one module into a core, and a rest that a page downloads only when it needs it.
//!
//! In the core, each deferred function becomes a gate: a call through a table that is empty at first, and so traps. The
//! rest has those functions and all that only they call. It imports everything else from the core, the memory too, and
//! fills that table. So the two together run the very code of the whole.

use std::collections::HashSet;
use std::error::Error;

use walrus::ir::Value;
use walrus::passes::gc;
use walrus::{
    ConstExpr, ElementItems, ElementKind, ExportItem, Function, FunctionBuilder, FunctionId, FunctionKind, GlobalKind,
    ImportedFunction, Module, ModuleConfig, RefType, TableId,
};

/// The name under which the rest imports the core's exports.
const CORE: &str = "core";
const GATES: &str = "gates";

/// A function with fewer instructions stays. Common paths call such ones to recognise a format, or to skip a feature.
const FEWEST_INSTRUCTIONS: u64 = 200;

/// The core and the rest of a module that has its functions' names. `is_deferred` also hears whether one is in a table.
pub fn split(whole: &[u8], is_deferred: impl Fn(&str, bool) -> bool) -> Result<[Vec<u8>; 2], Box<dyn Error>> {
    let parse = || ModuleConfig::new().generate_name_section(false).generate_producers_section(false).parse(whole);
    // Both number their items alike.
    let (mut core, mut rest) = (parse()?, parse()?);

    export_state(&mut core);
    let pointed_to = functions_in_tables(&core);
    let is_gate = |function: &&Function| {
        function.name.as_deref().is_some_and(|name| is_deferred(name, pointed_to.contains(&function.id())))
            && matches!(&function.kind, FunctionKind::Local(body) if body.size() >= FEWEST_INSTRUCTIONS)
    };
    let gates = Vec::from_iter(core.funcs.iter().filter(is_gate).map(Function::id));
    let table = core.tables.add_local(false, gates.len() as u64, None, RefType::FUNCREF);
    core.exports.add(GATES, table);
    for (slot, &gate) in (0..).zip(&gates) {
        call_through(&mut core, gate, table, slot);
    }
    gc::run(&mut core);

    let gates = HashSet::<usize>::from_iter(gates.iter().map(FunctionId::index));
    let kept = HashSet::<usize>::from_iter(core.funcs.iter().map(|function| function.id().index()));
    import_state(&mut rest);
    import_functions(&mut rest, |index| kept.contains(&index) && !gates.contains(&index));
    fill_gates(&mut rest, &gates);
    gc::run(&mut rest);

    let wanted = HashSet::<&str>::from_iter(rest.imports.iter().map(|import| import.name.as_str()));
    for function in core.funcs.iter().filter(|function| matches!(function.kind, FunctionKind::Local(_))) {
        let name = format!("f{}", function.id().index());
        if wanted.contains(name.as_str()) {
            core.exports.add(&name, function.id());
        }
    }
    Ok([core.emit_wasm(), rest.emit_wasm()])
}

fn functions_in_tables(module: &Module) -> HashSet<FunctionId> {
    let lists = module.elements.iter().filter_map(|element| match &element.items {
        ElementItems::Functions(functions) => Some(functions),
        ElementItems::Expressions(..) => None,
    });
    lists.flatten().copied().collect()
}

/// Exports what the rest may need, even if the core makes no use of it.
fn export_state(core: &mut Module) {
    let is_import = |function: &&Function| matches!(function.kind, FunctionKind::Import(_));
    let mut items = Vec::<(char, usize, ExportItem)>::new();
    items.extend(core.funcs.iter().filter(is_import).map(|item| ('f', item.id().index(), item.id().into())));
    items.extend(core.memories.iter().map(|item| ('m', item.id().index(), item.id().into())));
    items.extend(core.tables.iter().map(|item| ('t', item.id().index(), item.id().into())));
    items.extend(core.globals.iter().map(|item| ('g', item.id().index(), item.id().into())));
    for (kind, index, item) in items {
        core.exports.add(&format!("{kind}{index}"), item);
    }
}

/// Replaces a function's body by a call of a table's slot.
fn call_through(core: &mut Module, gate: FunctionId, table: TableId, slot: i32) {
    let signature = core.funcs.get(gate).ty();
    let [parameters, results] = [core.types.params(signature).to_vec(), core.types.results(signature).to_vec()];
    let arguments = Vec::from_iter(parameters.iter().map(|&kind| core.locals.add(kind)));
    let mut builder = FunctionBuilder::new(&mut core.types, &parameters, &results);
    let mut body = builder.func_body();
    for &argument in &arguments {
        body.local_get(argument);
    }
    body.i32_const(slot).call_indirect(signature, table);
    core.funcs.get_mut(gate).kind = FunctionKind::Local(builder.local_func(arguments));
}

/// Takes the memory, the tables and the globals from the core, which alone sets them up and has exports.
fn import_state(rest: &mut Module) {
    Vec::from_iter(rest.imports.iter().map(|item| item.id())).into_iter().for_each(|id| rest.imports.delete(id));
    Vec::from_iter(rest.exports.iter().map(|item| item.id())).into_iter().for_each(|id| rest.exports.delete(id));
    Vec::from_iter(rest.elements.iter().map(|item| item.id())).into_iter().for_each(|id| rest.elements.delete(id));
    Vec::from_iter(rest.data.iter().map(|item| item.id())).into_iter().for_each(|id| rest.data.delete(id));
    rest.start = None;

    for memory in rest.memories.iter_mut() {
        memory.data_segments.clear();
        memory.import = Some(rest.imports.add(CORE, &format!("m{}", memory.id().index()), memory.id()));
    }
    for table in rest.tables.iter_mut() {
        table.elem_segments.clear();
        table.import = Some(rest.imports.add(CORE, &format!("t{}", table.id().index()), table.id()));
    }
    for id in Vec::from_iter(rest.globals.iter().map(|global| global.id())) {
        rest.globals.get_mut(id).kind = GlobalKind::Import(rest.imports.add(CORE, &format!("g{}", id.index()), id));
    }
}

fn import_functions(rest: &mut Module, is_in_core: impl Fn(usize) -> bool) {
    for function in rest.funcs.iter_mut().filter(|function| is_in_core(function.id().index())) {
        let import = rest.imports.add(CORE, &format!("f{}", function.id().index()), function.id());
        function.kind = FunctionKind::Import(ImportedFunction { import, ty: function.ty() });
    }
}

fn fill_gates(rest: &mut Module, gates: &HashSet<usize>) {
    let functions = Vec::from_iter(rest.funcs.iter().map(Function::id).filter(|id| gates.contains(&id.index())));
    let (table, _) = rest.add_import_table(CORE, GATES, false, gates.len() as u64, None, RefType::FUNCREF);
    let kind = ElementKind::Active { table, offset: ConstExpr::Value(Value::I32(0)) };
    rest.elements.add(kind, ElementItems::Functions(functions));
}
