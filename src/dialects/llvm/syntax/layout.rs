//! The sizes and alignments that a module's `target datalayout` gives.

/// How a pointer of one address space is stored.
#[derive(Clone, Copy)]
pub struct Pointer {
    pub bits: u64,
    pub align: u64,
    /// The width in which offsets are added.
    pub index_bits: u32,
}

/// Alignments are in bytes, and widths in bits.
#[derive(Clone)]
pub struct Layout {
    /// Whether the module states its layout. If not, the compiler that takes the module will
    /// choose one, so nothing may rest on padding.
    pub stated: bool,
    /// `None` where the target is unknown, as are the sizes of pointers then.
    pub big_endian: Option<bool>,
    pub aggregate_align: u64,
    pointers: Vec<(u64, Pointer)>,
    /// The address spaces that have names. Later entries override earlier ones.
    spaces: Vec<(String, u64)>,
    /// By the specification's letter and width. Later entries override earlier ones.
    alignments: Vec<(u8, u64, u64)>,
}

impl Layout {
    pub fn new(description: Option<&[u8]>, triple: Option<&[u8]>) -> Self {
        let description = description.filter(|text| !text.is_empty());
        let usual = ["x86_64-", "aarch64-", "arm64-", "riscv64-"];
        let is_usual = |triple: &[u8]| {
            usual.iter().any(|name| triple.starts_with(name.as_bytes())) && !triple.ends_with(b"32")
        };
        let known = description.is_some() || triple.is_none_or(is_usual);
        let mut layout = Self {
            stated: description.is_some(),
            big_endian: known.then_some(false),
            aggregate_align: 1,
            pointers: Vec::new(),
            spaces: ["A", "G", "P"].map(|name| (name.to_owned(), 0)).into(),
            alignments: Vec::new(),
        };
        if known {
            layout.pointers.push((0, Pointer { bits: 64, align: 8, index_bits: 64 }));
        }
        if let Some(description) = description {
            layout.alignments.extend([(b'i', 8, 1), (b'i', 16, 2), (b'i', 32, 4), (b'i', 64, 4)]);
            String::from_utf8_lossy(description).split('-').for_each(|part| layout.apply(part));
        }
        layout
    }

    fn apply(&mut self, part: &str) {
        let Some((letter, rest)) = part.split_at_checked(1) else { return };
        let rest = rest.trim_start_matches(|c: char| c.is_ascii_alphabetic());
        // `p1(name):64:64` names its address space.
        let name = rest.split(['(', ')']).nth(1);
        let number = |field: &str| field.split('(').next()?.parse::<u32>().ok().map(u64::from);
        let numbers: Vec<u64> = rest.split(':').map(|field| number(field).unwrap_or(0)).collect();
        let bytes = |bits: u64| (bits / 8).next_power_of_two();
        match (letter, &numbers[..]) {
            ("e" | "E", _) => self.big_endian = Some(letter == "E"),
            ("A" | "G" | "P", &[space]) => self.spaces.push((letter.to_owned(), space)),
            ("a", &[_, align, ..]) => self.aggregate_align = bytes(align),
            ("p", &[space, bits, align, ref rest @ ..]) => {
                let index_bits = rest.get(1).copied().unwrap_or(bits) as u32;
                self.spaces.extend(name.map(|name| (name.to_owned(), space)));
                self.pointers.retain(|entry| entry.0 != space);
                self.pointers.push((space, Pointer { bits, align: bytes(align), index_bits }));
            }
            ("i" | "f" | "v", &[bits, align, ..]) => {
                let letter = letter.as_bytes()[0];
                self.alignments.retain(|entry| (entry.0, entry.1) != (letter, bits));
                self.alignments.push((letter, bits, bytes(align)));
            }
            _ => {}
        }
    }

    /// The address space that `addrspace("name")` means.
    pub fn space(&self, name: &[u8]) -> Option<u64> {
        self.spaces.iter().rfind(|entry| entry.0.as_bytes() == name).map(|entry| entry.1)
    }

    #[inline]
    pub fn pointer(&self, space: u32) -> Option<Pointer> {
        let find = |space| self.pointers.iter().find(|entry| entry.0 == space);
        find(u64::from(space)).or_else(|| find(0).filter(|_| self.stated)).map(|entry| entry.1)
    }

    /// The alignment of an integer (`i`), a float (`f`) or a vector (`v`).
    pub fn align(&self, letter: u8, bits: u64) -> u64 {
        let entries = self.alignments.iter().filter(|entry| entry.0 == letter);
        let entry = if letter == b'i' {
            let wider = entries.clone().filter(|entry| entry.1 >= bits).min_by_key(|entry| entry.1);
            wider.or_else(|| entries.max_by_key(|entry| entry.1))
        } else {
            entries.into_iter().find(|entry| entry.1 == bits)
        };
        entry.map_or(bits.div_ceil(8).next_power_of_two(), |entry| entry.2)
    }
}
