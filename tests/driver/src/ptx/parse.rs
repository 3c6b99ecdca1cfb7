//! From the text of a module, with a statement on each line, to its kernels.

use std::collections::HashMap;

use super::arithmetic::{self, bits, mask};
use super::{Access, Instruction, Kernel, Operation, SPECIAL, Shuffle, TABLES, shared};

/// What a register holds before it is set: a NaN in either width, and no address.
const POISON: u64 = 0x7ff8_dead_7fc0_beef;

/// What a module declares outside its kernels.
#[derive(Default)]
struct Variables<'a> {
    addresses: HashMap<&'a str, u64>,
    tables: Vec<u8>,
}

impl<'a> Variables<'a> {
    /// `.global .align 2 .b8 name[2] = {1, 2};`
    fn declare_table(&mut self, line: &'a str) -> Option<()> {
        let (name, rest) = within(line, ".global .align 2 .b8 ", "};")?.split_once('[')?;
        let (len, values) = rest.split_once("] = {")?;
        let start = self.tables.len();
        self.addresses.insert(name, TABLES + start as u64);
        for value in values.split(", ") {
            self.tables.push(value.parse().ok()?);
        }
        self.tables.resize(start + len.parse::<usize>().ok()?.next_multiple_of(2), 0);
        Some(())
    }
}

/// The kernels of a module, or the first line that is not understood.
pub fn parse(text: &str) -> Result<Vec<Kernel>, String> {
    let lines = text.lines().map(|line| line.split("//").next().unwrap_or(line).trim());
    let (mut lines, mut kernels) = (lines.filter(|it| !it.is_empty()), Vec::new());
    let mut variables = Variables::default();
    while let Some(line) = lines.next() {
        if let Some(name) = within(line, ".visible .entry ", "(") {
            let body: Vec<&str> = lines.by_ref().take_while(|&line| line != "}").collect();
            kernels.push(kernel(name, &body, &variables)?);
        } else if let Some(name) = within(line, ".extern .shared .align 16 .b8 ", "[];") {
            variables.addresses.insert(name, shared::START);
        } else if line.starts_with(".global ") {
            variables.declare_table(line).ok_or(line)?;
        } else if ![".version ", ".target sm_70", ".address_size 64"]
            .iter()
            .any(|it| line.starts_with(it))
        {
            return Err(line.to_owned());
        }
    }
    Ok(kernels)
}

fn within<'a>(text: &'a str, before: &str, after: &str) -> Option<&'a str> {
    text.strip_prefix(before)?.strip_suffix(after)
}

/// The name and the bytes of a parameter.
fn parameter(line: &str) -> Option<(&str, usize)> {
    let line = line.trim_end_matches(',');
    if let Some(name) = line.strip_prefix(".param .u64 .ptr .align 1 ") {
        return Some((name, 8));
    }
    let (name, bytes) = within(line, ".param .align 8 .b8 ", "]")?.split_once('[')?;
    bytes.parse().ok().filter(|bytes| bytes % 8 == 0).map(|bytes| (name, bytes))
}

fn kernel(name: &str, lines: &[&str], variables: &Variables<'_>) -> Result<Kernel, String> {
    let (declared, rest) = lines.split_at(lines.iter().take_while(|&&line| line != ")").count());
    let (most_registers, body) = match rest {
        [")", "{", body @ ..] => (255, body),
        [")", limit, "{", body @ ..] => {
            (limit.strip_prefix(".maxnreg ").and_then(|it| it.parse().ok()).ok_or(*limit)?, body)
        }
        _ => return Err(format!("the head of {name}")),
    };
    let parameters = declared.iter().map(|&line| parameter(line).ok_or(line));

    let mut scope = Scope {
        banks: HashMap::new(),
        constants: HashMap::new(),
        registers: vec![0; SPECIAL.len()],
        labels: HashMap::new(),
        parameters: parameters.collect::<Result<_, _>>()?,
        variables,
    };
    let mut statements = Vec::new();
    for &line in body {
        if let Some(label) = line.strip_suffix(':') {
            scope.labels.insert(label, statements.len());
        } else if line.starts_with(".reg ") {
            scope.declare(line).ok_or(line)?;
        } else if line != ".pragma \"nounroll\";" {
            statements.push(line);
        }
    }
    let code = statements.into_iter().map(|line| scope.instruction(line).ok_or(line));
    let code = code.collect::<Result<_, _>>()?;
    Ok(Kernel {
        name: name.to_owned(),
        parameters: scope.parameters.iter().map(|parameter| parameter.1).collect(),
        most_registers,
        tables: variables.tables.clone(),
        code,
        registers: scope.registers,
    })
}

/// The names that a kernel's statements may use.
struct Scope<'a> {
    /// The first register of each prefix, and how many there are.
    banks: HashMap<&'a str, (usize, usize)>,
    /// The register that holds each.
    constants: HashMap<u64, usize>,
    registers: Vec<u64>,
    labels: HashMap<&'a str, usize>,
    parameters: Vec<(&'a str, usize)>,
    variables: &'a Variables<'a>,
}

impl<'a> Scope<'a> {
    /// `.reg .b32 %r<7>;` declares `%r0` to `%r6`.
    fn declare(&mut self, line: &'a str) -> Option<()> {
        let (kind, names) = within(line, ".reg .", ">;")?.split_once(' ')?;
        let (prefix, count) = names.split_once('<')?;
        let (first, count) = (self.registers.len(), count.parse().ok()?);
        self.banks.insert(prefix, (first, count));
        self.registers.resize(first + count, POISON & mask(bits(kind)?));
        Some(())
    }

    fn constant(&mut self, value: u64) -> usize {
        *self.constants.entry(value).or_insert_with(|| {
            self.registers.push(value);
            self.registers.len() - 1
        })
    }

    fn register(&self, name: &str) -> Option<usize> {
        let Some(digits) = name.find(|it: char| it.is_ascii_digit()) else {
            return SPECIAL.iter().position(|&special| special == name);
        };
        let (first, count) = *self.banks.get(&name[..digits])?;
        name[digits..].parse().ok().filter(|&number| number < count).map(|it: usize| first + it)
    }

    /// A register, the address of a variable, or a constant of a type of `width` bits.
    fn operand(&mut self, text: &str, width: u32) -> Option<usize> {
        let value = match text.split_at_checked(2) {
            _ if text.starts_with('%') => return self.register(text),
            Some(("0f" | "0d", digits)) => u64::from_str_radix(digits, 16).ok()?,
            _ => match text.parse::<i128>() {
                Ok(number) => number as u64,
                Err(_) => *self.variables.addresses.get(text)?,
            },
        };
        Some(self.constant(value & mask(width)))
    }

    fn instruction(&mut self, text: &str) -> Option<Instruction> {
        let (guard, statement) = match text.strip_prefix('@') {
            None => (None, text),
            Some(guarded) => {
                let (predicate, statement) = guarded.split_once(' ')?;
                let register = self.register(predicate.trim_start_matches('!'))?;
                (Some((register, (!predicate.starts_with('!')).into())), statement)
            }
        };
        Some(Instruction { guard, operation: self.operation(statement)?, text: text.to_owned() })
    }

    fn operation(&mut self, statement: &str) -> Option<Operation> {
        // The one scope that is emitted takes the upper half of a register.
        if let Some(halves) = within(statement, "{ .reg .b32 tmp; mov.b64 {tmp, ", "; }") {
            let (to, from) = halves.split_once("}, ")?;
            return self.compute("shr.u64", &[to, from, "32"]);
        }
        let statement = statement.strip_suffix("; exit;").or(statement.strip_suffix(';'))?;
        let (opcode, operands) = statement.split_once(' ').unwrap_or((statement, ""));
        let operands: Vec<&str> =
            operands.split(',').map(|it| it.trim_matches([' ', '{', '}'])).collect();
        match (opcode, &operands[..]) {
            ("ret", [""]) => Some(Operation::Return),
            ("trap", [""]) => Some(Operation::Trap),
            ("bar.sync", ["0"]) => Some(Operation::Barrier),
            ("bra" | "bra.uni", [label]) => self.labels.get(label).copied().map(Operation::Branch),
            ("shfl.sync.up.b32" | "shfl.sync.down.b32", &[to, value, distance, limit, members]) => {
                let [value, distance, limit] =
                    [value, distance, limit].map(|it| self.operand(it, 32));
                Some(Operation::Shuffle(Shuffle {
                    is_up: opcode.contains("up"),
                    to: self.register(to)?,
                    from: [value?, distance?, limit?],
                    members: members.parse::<i64>().ok()? as u32,
                }))
            }
            ("ld.param.b16" | "ld.param.b32" | "ld.param.b64", &[to, address]) => {
                let ((name, offset), bytes) =
                    (split_address(address)?, bits(&opcode[9..])? as usize / 8);
                let (offset, to) = (usize::try_from(offset).ok()?, self.register(to)?);
                let number = self.parameters.iter().position(|parameter| parameter.0 == name)?;
                let before: usize = self.parameters[..number].iter().map(|it| it.1).sum();
                let inside = offset + bytes <= self.parameters[number].1;
                inside.then_some(Operation::Parameter { to, offset: before + offset, bytes })
            }
            (_, [values @ .., address]) if opcode.starts_with("ld.") => {
                self.access(opcode, address, values)
            }
            (_, [address, values @ ..]) if opcode.starts_with("st.") => {
                self.access(opcode, address, values)
            }
            _ => self.compute(opcode, &operands),
        }
    }

    fn access(&mut self, opcode: &str, address: &str, values: &[&str]) -> Option<Operation> {
        let (space, kind) = opcode[3..].split_once('.')?;
        let width = match (kind, values.len()) {
            _ if !["global", "shared"].contains(&space) => return None,
            ("nc.b16", 1) if opcode.starts_with("ld.global") => 16,
            ("b32", 1) | ("v2.b32", 2) | ("v4.b32", 4) => 32,
            ("b64", 1) | ("v2.b64", 2) => 64,
            _ => return None,
        };
        let registers =
            values.iter().map(|value| self.operand(value, width)).collect::<Option<_>>()?;
        let (base, offset) = split_address(address)?;
        Some(Operation::Access(Access {
            is_store: opcode.starts_with("st"),
            is_shared: space == "shared",
            registers,
            bytes: width as usize / 8,
            base: self.register(base)?,
            offset: offset as u64,
        }))
    }

    fn compute(&mut self, opcode: &str, operands: &[&str]) -> Option<Operation> {
        let ((function, count), (to, sources)) =
            (arithmetic::decode(opcode)?, operands.split_first()?);
        let (width, mut from) = (bits(opcode.rsplit('.').next()?)?, [0; 3]);
        for (register, source) in from.iter_mut().zip(sources) {
            *register = self.operand(source, width)?;
        }
        (sources.len() == count).then_some(Operation::Compute {
            function,
            to: self.register(to)?,
            from,
        })
    }
}

/// `[base]` or `[base+offset]`.
fn split_address(text: &str) -> Option<(&str, i64)> {
    let inside = within(text, "[", "]")?;
    let (base, offset) = inside.split_once('+').unwrap_or((inside, "0"));
    Some((base, offset.parse().ok()?))
}
