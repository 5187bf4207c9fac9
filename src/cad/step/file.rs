//! A STEP file's instances by number, and their values by type. Every fault names its instance.

use std::collections::HashMap;

use super::syntax::{Instance, Value};
use crate::cad::{DEEPEST_NESTING, Entity, Fault, Reads};

pub(super) type Result<T> = std::result::Result<T, Fault>;

pub(super) struct File<'a> {
    instances: Vec<Instance<'a>>,
    places: HashMap<u64, usize>,
    reads: Reads,
}

impl<'a> File<'a> {
    pub fn new(instances: Vec<Instance<'a>>, reads: Reads) -> Result<Self> {
        let mut places = HashMap::with_capacity(instances.len());
        for (place, instance) in instances.iter().enumerate() {
            if places.insert(instance.id, place).is_some() {
                return Err(Fault::damage(
                    format!("#{} is defined twice", instance.id),
                    instance.line,
                ));
            }
        }
        Ok(Self { instances, places, reads })
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        self.instances.iter().map(|instance| Item { file: self, instance, depth: 0 })
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = Item<'_>> {
        self.items().filter(move |item| item.is(name))
    }
}

/// An instance, reached through `depth` references.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    file: &'a File<'a>,
    instance: &'a Instance<'a>,
    depth: usize,
}

/// One value of an instance, which may be missing.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    owner: Item<'a>,
    value: Option<&'a Value<'a>>,
}

impl<'a> Item<'a> {
    pub fn id(&self) -> u64 {
        self.instance.id
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.instance.records.iter().map(|record| record.name)
    }

    /// Its type; for a complex instance, the first of them.
    pub fn name(&self) -> &'a str {
        self.names().next().unwrap_or_default()
    }

    pub fn is(&self, name: &str) -> bool {
        self.names().any(|own| own == name)
    }

    pub fn entity(&self) -> Entity {
        let types = self.names().take(8).collect::<Vec<_>>().join(" ");
        Entity { name: format!("#{} ({types:.200})", self.id()), line: self.instance.line }
    }

    /// A value of a simple instance, by its place.
    pub fn get(&self, place: usize) -> Field<'a> {
        Field {
            owner: *self,
            value: self.instance.records.first().and_then(|it| it.values.get(place)),
        }
    }

    /// A value that the type `name` adds, by its place among that type's own. A simple instance
    /// lists `inherited` values before those.
    pub fn of(&self, name: &str, inherited: usize, place: usize) -> Field<'a> {
        match &self.instance.records[..] {
            [_] => self.get(inherited + place),
            records => {
                let own = records.iter().find(|record| record.name == name);
                Field { owner: *self, value: own.and_then(|record| record.values.get(place)) }
            }
        }
    }
}

impl<'a> Field<'a> {
    fn lacks(&self, what: &str) -> Fault {
        self.owner.entity().fault(format!("it lacks {what}"))
    }

    pub fn number(&self) -> Result<f64> {
        match self.value {
            Some(&Value::Number(number)) => Ok(number),
            _ => Err(self.lacks("a number")),
        }
    }

    pub fn positive(&self) -> Result<f64> {
        self.number().ok().filter(|&it| it > 0.0).ok_or_else(|| self.lacks("a positive size"))
    }

    /// A text, or a word between full stops; empty for any other value.
    pub fn word(&self) -> &'a str {
        match self.value {
            Some(Value::Text(word) | Value::Choice(word)) => word,
            _ => "",
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match self.word() {
            "T" | "TRUE" => Ok(true),
            "F" | "FALSE" => Ok(false),
            _ => Err(self.lacks("a .T. or .F.")),
        }
    }

    pub fn is_reference(&self) -> bool {
        matches!(self.value, Some(Value::Reference(_)))
    }

    pub fn item(&self) -> Result<Item<'a>> {
        let (Item { file, depth, .. }, fault) =
            (self.owner, |why: String| self.owner.entity().fault(why));
        let Some(Value::Reference(id)) = self.value else { return Err(self.lacks("a reference")) };
        let place = file
            .places
            .get(id)
            .ok_or_else(|| fault(format!("it refers to #{id}, which is missing")))?;
        file.reads.spend(1)?;
        if depth >= DEEPEST_NESTING {
            Err(fault(format!(
                "it refers to itself, or lies over {DEEPEST_NESTING} references deep"
            )))
        } else {
            Ok(Item { file, instance: &file.instances[*place], depth: depth + 1 })
        }
    }

    /// Each member of a list, read by `read`.
    pub fn each<T>(&self, mut read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        let Some(Value::List(values)) = self.value else { return Err(self.lacks("a list")) };
        self.owner.file.reads.spend(values.len())?;
        values.iter().map(|value| read(Self { value: Some(value), ..*self })).collect()
    }

    pub fn numbers(&self) -> Result<Vec<f64>> {
        self.each(|it| it.number())
    }

    pub fn items(&self) -> Result<Vec<Item<'a>>> {
        self.each(|it| it.item())
    }
}
