//! The one type behind every object: a class, fields and children.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use automation::{Access, Dispatch, Member, Object, Result, Value, bail};

use crate::{application, attributes, control, geometry, members, trees};

pub struct Item {
    pub class: &'static str,
    me: Weak<Item>,
    parent: RefCell<Weak<Item>>,
    /// By lower-case name. Those that are not members of the class cannot be seen through COM.
    pub fields: RefCell<BTreeMap<String, Value>>,
    pub children: RefCell<Vec<Rc<Item>>>,
}

thread_local! {
    static WORLD: Rc<Item> = control::new();
}

/// The object that tests steer the stand-in with. Its children are the scene.
pub fn world() -> Rc<Item> {
    WORLD.with(Rc::clone)
}

impl Item {
    pub fn new(class: &'static str, fields: &[(&str, Value)]) -> Rc<Self> {
        let fields = RefCell::new(fields.iter().map(|(name, value)| (name.to_lowercase(), value.clone())).collect());
        Rc::new_cyclic(|me| Self {
            class,
            me: me.clone(),
            parent: RefCell::default(),
            fields,
            children: RefCell::default(),
        })
    }

    pub fn rc(&self) -> Rc<Self> {
        self.me.upgrade().unwrap()
    }

    pub fn value(&self) -> Value {
        Object(self.rc()).into()
    }

    pub fn field(&self, name: &str) -> Value {
        self.fields.borrow().get(name).cloned().unwrap_or_default()
    }

    pub fn set(&self, name: &str, value: impl Into<Value>) {
        self.fields.borrow_mut().insert(name.to_owned(), value.into());
    }

    pub fn text(&self, name: &str) -> String {
        self.field(name).text().unwrap_or_default().to_owned()
    }

    pub fn is(&self, name: &str) -> bool {
        self.field(name).flag().unwrap_or(false)
    }

    /// Adds a line to a field.
    pub fn note(&self, name: &str, line: &str) {
        self.set(name, format!("{}{line}\n", self.text(name)));
    }

    /// Like Softimage, it numbers a name that is taken.
    pub fn add(&self, class: &'static str, name: &str, fields: &[(&str, Value)]) -> Rc<Self> {
        let is_free = |name: &String| !self.all(class).iter().any(|it| it.text("name").eq_ignore_ascii_case(name));
        let name = std::iter::once(name.to_owned()).chain((1..).map(|n| format!("{name}{n}"))).find(is_free).unwrap();
        let child = Self::new(class, fields);
        child.set("name", name);
        child.adopt_by(self);
        self.children.borrow_mut().push(child.clone());
        child
    }

    /// Gives it a parent that does not list it.
    pub fn adopt_by(&self, parent: &Item) {
        *self.parent.borrow_mut() = parent.me.clone();
    }

    pub fn remove(&self) {
        self.parent().children.borrow_mut().retain(|child| !std::ptr::eq(&**child, self));
    }

    pub fn parent(&self) -> Rc<Self> {
        self.parent.borrow().upgrade().unwrap_or_else(world)
    }

    pub fn all(&self, class: &str) -> Vec<Rc<Self>> {
        self.children.borrow().iter().filter(|child| child.class == class).cloned().collect()
    }

    pub fn child(&self, name: &str) -> Option<Rc<Self>> {
        let children = self.children.borrow();
        children.iter().find(|it| it.class != "ICEAttribute" && it.text("name").eq_ignore_ascii_case(name)).cloned()
    }

    pub fn full_name(&self) -> String {
        match self.parent() {
            parent if parent.class == "Control" => self.text("name"),
            parent => format!("{}.{}", parent.full_name(), self.text("name")),
        }
    }

    pub fn parameter(&self, name: &str, value: impl Into<Value>) -> Rc<Self> {
        self.add("Parameter", name, &[("value", value.into())])
    }

    pub fn parameter_value(&self, name: &str) -> Value {
        self.child(name).map(|parameter| parameter.field("value")).unwrap_or_default()
    }

    fn signature(&self, name: &str) -> Option<&'static str> {
        let is_it = |member: &&str| member.split(['(', '=']).next().unwrap().eq_ignore_ascii_case(name);
        let command = (self.class == "Application" && application::is_command(name)).then_some("Command(0..4)");
        members::of(self.class).into_iter().flat_map(str::split_whitespace).find(is_it).or(command)
    }

    fn common(&self, name: &str, arguments: &[Value]) -> Result<Value> {
        Ok(match (self.class, name) {
            (_, "fullname") => self.full_name().into(),
            ("Parameter", "scriptname") => self.field("name"),
            ("Parameter", "name") if !self.field("label").is_missing() => self.field("label"),
            (_, "isclassof") => (members::class_id(self.class) == arguments[0].integer()?).into(),
            (_, "parent3dobject") => {
                let mut owners =
                    std::iter::successors(Some(self.parent()), |it| (it.class != "Control").then(|| it.parent()));
                owners.find(|it| it.class == "X3DObject").map_or(Value::Null, |it| it.value())
            }
            (_, "parameters") => {
                let of_ports = self.all("ICENodePort").into_iter().flat_map(|port| port.all("Parameter"));
                collection(self.all("Parameter").into_iter().chain(of_ports))
            }
            ("Collection", "count") => (self.children.borrow().len() as i32).into(),
            ("Collection", "item") => match &arguments[0] {
                Value::Text(name) => self.child(name).map_or(Value::Null, |found| found.value()),
                index => self.children.borrow().get(index.integer()? as usize).ok_or("index out of range")?.value(),
            },
            _ => {
                self.fields.borrow().get(name).cloned().ok_or_else(|| format!("{}.{name} has no value", self.class))?
            }
        })
    }
}

pub fn collection(items: impl IntoIterator<Item = Rc<Item>>) -> Value {
    let collection = Item::new("Collection", &[]);
    collection.children.borrow_mut().extend(items);
    collection.value()
}

pub fn lookup(path: &str) -> Option<Rc<Item>> {
    path.split('.').try_fold(world(), |item, name| item.child(name))
}

/// The item that an argument names or is.
pub fn resolve(value: &Value) -> Result<Rc<Item>> {
    let path = if let Value::Object(object) = value { object.text("FullName")? } else { value.text()?.to_owned() };
    Ok(lookup(&path).ok_or_else(|| format!("`{path}` was not found"))?)
}

/// The items of the one form of list that is on record as accepted: one zero-based dimension of VARIANTs.
pub fn plain_list(value: &Value) -> Result<&[Value]> {
    match value {
        Value::Array(array) if array.is_plain() && array.extents().len() == 1 => Ok(array.items()),
        _ => bail!("expected a zero-based list of VARIANTs, and got {value}"),
    }
}

impl Dispatch for Item {
    fn member(&self, name: &str) -> Option<Member> {
        self.signature(name).map(|member| if member.ends_with(')') { Member::Method } else { Member::Property })
    }

    fn invoke(&self, name: &str, access: Access, arguments: &[Value]) -> Result<Value> {
        let signature = self.signature(name).ok_or("no such member")?;
        let counts = signature.split_once('(').map_or("0", |(_, counts)| counts.trim_end_matches(')'));
        let (least, most) = counts.split_once("..").unwrap_or((counts, counts));
        let is_put = access == Access::Put;
        if is_put && !signature.ends_with('=') {
            bail!("{signature} is read-only");
        }
        if !(least.parse()?..=most.parse()?).contains(&(arguments.len() - usize::from(is_put))) {
            bail!("{signature} was given {} arguments", arguments.len());
        }
        if self.class != "Control" {
            control::count_call(name, is_put)?;
        }
        if is_put {
            match (self.class, name) {
                ("ICEAttribute", "dataarray" | "dataarray2d") => attributes::write(self, name, &arguments[0])?,
                ("Parameter" | "ICENodePort", _) => application::set_value(self, &arguments[0])?,
                _ => self.set(name, arguments[0].clone()),
            }
            return Ok(Value::Empty);
        }
        for handler in [control::call, application::call, attributes::call, geometry::call, trees::call] {
            if let Some(value) = handler(self, name, arguments)? {
                return Ok(value);
            }
        }
        self.common(name, arguments)
    }
}
