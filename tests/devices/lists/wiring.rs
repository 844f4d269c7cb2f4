//! Wires a program as a graph. A statement that is in several blocks is one node, wired into each.

use std::collections::HashMap;
use std::rc::Rc;

use serde_json::{Map, Value as Json, json};

use super::language::{Action, Block, Edit, Less, List, MODULUS, Number, Operand, Statement};

#[derive(Default)]
pub struct Wiring {
    pub nodes: Map<String, Json>,
    ids: HashMap<*const Statement, String>,
}

impl Wiring {
    pub fn block(&mut self, block: &Block) -> Json {
        let mut execute = json!({"node": "Execute"});
        for (number, statement) in (1..).zip(block) {
            execute[format!("port{number}")] = format!("@{}", self.statement(statement)).into();
        }
        execute
    }

    fn statement(&mut self, statement: &Rc<Statement>) -> String {
        if let Some(id) = self.ids.get(&Rc::as_ptr(statement)) {
            return id.clone();
        }
        let node = match &statement.action {
            Action::SetNumber(to, value) => set(&to.number_name(), number(value)),
            Action::SetList(to, source, edit) => set(&to.list_name(), edited(list(source), edit)),
            Action::If(condition, blocks) => choice(less(condition), blocks.each_ref().map(|block| self.block(block))),
            Action::Repeat(rounds, body) => {
                json!({"node": "Repeat", "iterations": number(rounds), "port": self.block(body)})
            }
            Action::While { condition, most_rounds, body } => {
                json!({"node": "While", "condition": less(condition), "max_repeat": most_rounds, "port": self.block(body)})
            }
        };
        let id = format!("s{}", self.nodes.len());
        self.nodes.insert(id.clone(), node);
        self.ids.insert(Rc::as_ptr(statement), id.clone());
        id
    }
}

fn set(name: &str, value: Json) -> Json {
    json!({"node": "Set Data", "reference": format!("self.{name}"), "value": value})
}

fn choice(condition: Json, [if_true, if_false]: [Json; 2]) -> Json {
    json!({"node": "If", "condition": condition, "if_true": if_true, "if_false": if_false})
}

fn compare(first: Json, second: Json) -> Json {
    json!({"node": "Compare", "type": "<", "first": first, "second": second})
}

fn less(Less(first, second): &Less) -> Json {
    compare(number(first), number(second))
}

fn modulo(value: Json, by: i32) -> Json {
    json!({"node": "Modulo", "value": value, "modulo_by": by})
}

fn add(first: Json, second: Json) -> Json {
    json!({"node": "Add", "value1": first, "value2": second})
}

fn of_array(node: &str, array: &List) -> Json {
    json!({"node": node, "array": list(array)})
}

fn number(value: &Number) -> Json {
    match value {
        Number::Constant(value) => json!(value),
        Number::Read(variable) => json!(format!("@self.{}", variable.number_name())),
        Number::Add(terms) => modulo(add(number(&terms[0]), number(&terms[1])), MODULUS),
        Number::Modulo(value, by) => modulo(number(value), *by),
        Number::Size(array) => of_array("Get Array Size", array),
        Number::Sum(array) => modulo(of_array("Get Array Sum", array), MODULUS),
        Number::Item(array, index) => {
            let item = json!({"node": "Select in Array", "array": list(array), "index": number(index)});
            choice(compare(number(index), of_array("Get Array Size", array)), [item, json!(0)])
        }
        Number::Find(array, value) => {
            let found =
                json!({"node": "Find in Array", "array": list(array), "value": number(value), "output": "index"});
            add(found, json!(1))
        }
        Number::If(condition, values) => choice(less(condition), values.each_ref().map(number)),
    }
}

fn list(value: &List) -> Json {
    match value {
        List::Read(variable) => json!(format!("@self.{}", variable.list_name())),
        List::Indices(size) => json!({"node": "Build Index Array", "size": number(size)}),
        List::Add(array, added) => modulo(add(list(array), operand(added)), MODULUS),
        List::Modulo(array, by) => modulo(list(array), *by),
        List::Push(array, pushed) => json!({"node": "Push on Array", "array": list(array), "value": operand(pushed)}),
        List::Pop(array) => of_array("Pop from Array", array),
        List::Resize { list: array, size, padding } => {
            json!({"node": "Resize Array", "array": list(array), "size": number(size), "value": number(padding)})
        }
        List::Sort(array) => json!({"node": "Sort Array", "array": list(array), "ascending": true}),
        List::KeepBelow(array, limit) => {
            json!({"node": "Filter", "value": list(array), "keep": compare(list(array), number(limit))})
        }
        List::If(condition, lists) => choice(less(condition), lists.each_ref().map(list)),
    }
}

fn operand(value: &Operand) -> Json {
    match value {
        Operand::One(one) => number(one),
        Operand::Many(many) => list(many),
    }
}

fn edited(array: Json, edit: &Edit) -> Json {
    let put =
        |node, index, value| json!({"node": node, "array": array, "index": operand(index), "value": operand(value)});
    match edit {
        Edit::Nothing => array,
        Edit::Set { index, value } => put("Set in Array", index, value),
        Edit::Insert { index, value } => put("Insert in Array", index, value),
        Edit::Remove { index } => json!({"node": "Remove from Array", "array": array, "index": operand(index)}),
    }
}
