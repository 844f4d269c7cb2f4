//! The bytes of vector instructions, as Intel's manual gives them: VEX for AVX2, and EVEX for AVX-512.
//!
//! dynasm has no EVEX, and encodes some of VEX wrongly.

/// What tells an instruction apart, in both encodings.
#[derive(Clone, Copy)]
pub(super) struct Opcode {
    prefix: u8,
    map: u8,
    byte: u8,
    /// EVEX's W bit, which is set for lanes of 64 bits.
    is_64: bool,
}

const NONE: u8 = 0;
const P66: u8 = 1;
const PF3: u8 = 2;
const M0F: u8 = 1;
const M38: u8 = 2;
const M3A: u8 = 3;

macro_rules! opcodes {
    ($($name:ident = $prefix:ident $map:ident $byte:literal $($wide:ident)?;)*) => {$(
        pub(super) const $name: Opcode =
            Opcode { prefix: $prefix, map: $map, byte: $byte, is_64: !stringify!($($wide)?).is_empty() };
    )*};
}

opcodes! {
    VMOVUPS_LOAD = NONE M0F 0x10;
    VMOVUPS_STORE = NONE M0F 0x11;
    VUNPCKLPS = NONE M0F 0x14;
    VUNPCKHPS = NONE M0F 0x15;
    VMOVAPS = NONE M0F 0x28;
    VMOVMSKPS = NONE M0F 0x50;
    VSQRTPS = NONE M0F 0x51;
    VANDPS = NONE M0F 0x54;
    VANDNPS = NONE M0F 0x55;
    VORPS = NONE M0F 0x56;
    VXORPS = NONE M0F 0x57;
    VADDPS = NONE M0F 0x58;
    VMULPS = NONE M0F 0x59;
    VCVTDQ2PS = NONE M0F 0x5b;
    VSUBPS = NONE M0F 0x5c;
    VMINPS = NONE M0F 0x5d;
    VDIVPS = NONE M0F 0x5e;
    VMAXPS = NONE M0F 0x5f;
    KMOVW_FROM_GENERAL = NONE M0F 0x92;
    KMOVW_TO_GENERAL = NONE M0F 0x93;
    KORTESTW = NONE M0F 0x98;
    VCMPPS = NONE M0F 0xc2;
    VSHUFPS = NONE M0F 0xc6;
    VCVTTPS2DQ = PF3 M0F 0x5b;
    VCVTDQ2PD = PF3 M0F 0xe6;
    VDIVPD = P66 M0F 0x5e W1;
    VPCMPGTD = P66 M0F 0x66;
    SHIFT_WORDS = P66 M0F 0x72;
    SHIFT_PAIRS = P66 M0F 0x73 W1;
    VPCMPEQD = P66 M0F 0x76;
    VMOVD_TO_GENERAL = P66 M0F 0x7e;
    VCVTTPD2DQ = P66 M0F 0xe6 W1;
    VPMULUDQ = P66 M0F 0xf4 W1;
    VPSUBD = P66 M0F 0xfa;
    VPADDD = P66 M0F 0xfe;
    VPSIGND = P66 M38 0x0a;
    VTESTPS = P66 M38 0x0e;
    VPTEST = P66 M38 0x17;
    VPABSD = P66 M38 0x1e;
    VPTESTMD = P66 M38 0x27;
    VPERMD = P66 M38 0x36;
    VPMINSD = P66 M38 0x39;
    VPMINUD = P66 M38 0x3b;
    VPMAXSD = P66 M38 0x3d;
    VPMAXUD = P66 M38 0x3f;
    VPMULLD = P66 M38 0x40;
    VPSRLVD = P66 M38 0x45;
    VPSLLVD = P66 M38 0x47;
    VPBROADCASTD = P66 M38 0x58;
    VPERMT2D = P66 M38 0x7e;
    VFMADD132PS = P66 M38 0x98;
    VFMADD213PS = P66 M38 0xa8;
    VFMADD231PS = P66 M38 0xb8;
    VPMOVM2D = PF3 M38 0x38;
    VPMOVD2M = PF3 M38 0x39;
    VPBLENDD = P66 M3A 0x02;
    VROUNDPS = P66 M3A 0x08;
    INSERT_128 = P66 M3A 0x18;
    EXTRACT_128 = P66 M3A 0x19;
    INSERT_256 = P66 M3A 0x1a;
    EXTRACT_256 = P66 M3A 0x1b;
    VPTERNLOGD = P66 M3A 0x25;
    VBLENDVPS = P66 M3A 0x4a;
}

/// How much of a register an instruction works on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Length {
    Bits128,
    Bits256,
    Bits512,
}

/// The numbers of the general registers that addresses use.
pub(super) const RAX: u8 = 0;
pub(super) const RCX: u8 = 1;
pub(super) const RDX: u8 = 2;
pub(super) const RDI: u8 = 7;

/// `base + (index << shift) + offset`. The base is one of the first eight registers, and not `rsp`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Address {
    pub base: u8,
    pub index: Option<(u8, u8)>,
    pub offset: i32,
}

/// The operand that may be in memory.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Operand {
    Register(u8),
    Memory(Address),
}

/// An instruction, but for any immediate byte. Its fields have the manual's names.
#[derive(Clone, Copy)]
pub(super) struct Fields {
    pub opcode: Opcode,
    pub length: Length,
    pub reg: u8,
    pub vvvv: u8,
    pub rm: Operand,
}

impl Fields {
    pub fn vex(self, out: &mut impl Extend<u8>) {
        let Self { opcode, length, reg, vvvv, .. } = self;
        let [x, b] = self.extensions();
        let r = reg >> 3 & 1;
        let last = (!vvvv & 15) << 3 | (length as u8) << 2 | opcode.prefix;
        if opcode.map == M0F && x == 0 && b == 0 {
            out.extend([0xc5, (r ^ 1) << 7 | last, opcode.byte]);
        } else {
            out.extend([0xc4, (r << 7 | x << 6 | b << 5) ^ 0xe0 | opcode.map, last, opcode.byte]);
        }
        self.operands(1, out);
    }

    /// Only the lanes of the mask register are written, unless that is 0. `unit` is the bytes that it reads from memory.
    pub fn evex(self, mask: u8, unit: i32, out: &mut impl Extend<u8>) {
        let Self { opcode, length, reg, vvvv, .. } = self;
        let [x, b] = self.extensions();
        let first = ((reg >> 3 & 1) << 7 | x << 6 | b << 5 | (reg >> 4) << 4) ^ 0xf0 | opcode.map;
        let second = u8::from(opcode.is_64) << 7 | (!vvvv & 15) << 3 | 0b100 | opcode.prefix;
        let third = (length as u8) << 5 | (vvvv >> 4 ^ 1) << 3 | mask;
        out.extend([0x62, first, second, third, opcode.byte]);
        self.operands(unit, out);
    }

    /// The X and B bits: what does not fit the three bits that a register has in ModRM or SIB.
    fn extensions(self) -> [u8; 2] {
        match self.rm {
            Operand::Register(register) => [register >> 4, register >> 3 & 1],
            Operand::Memory(Address { index, .. }) => [index.map_or(0, |(index, _)| index >> 3), 0],
        }
    }

    /// ModRM, SIB and the displacement. A short one counts in `unit`s.
    fn operands(self, unit: i32, out: &mut impl Extend<u8>) {
        const HAS_SIB: u8 = 0b100;
        let reg = (self.reg & 7) << 3;
        let Address { base, index, offset } = match self.rm {
            Operand::Register(register) => return out.extend([0xc0 | reg | register & 7]),
            Operand::Memory(address) => address,
        };
        let short = i8::try_from(offset / unit).ok().filter(|_| offset % unit == 0);
        let mode = if short.is_some() { 0x40 } else { 0x80 };
        match index {
            Some((index, shift)) => out.extend([mode | reg | HAS_SIB, shift << 6 | (index & 7) << 3 | base]),
            None => out.extend([mode | reg | base]),
        }
        match short {
            Some(short) => out.extend([short as u8]),
            None => out.extend(offset.to_le_bytes()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected bytes are GNU as's.
    #[test]
    fn the_highest_registers_and_an_indexed_address_are_encoded() {
        let mut bytes = Vec::new();
        let add = Fields { opcode: VADDPS, length: Length::Bits512, reg: 31, vvvv: 17, rm: Operand::Register(24) };
        add.evex(0, 64, &mut bytes);
        assert_eq!(bytes, [0x62, 0x01, 0x74, 0x40, 0x58, 0xf8]);

        bytes.clear();
        let rm = Operand::Memory(Address { base: RDX, index: Some((9, 2)), offset: 32 });
        Fields { opcode: VPERMD, length: Length::Bits256, reg: 12, vvvv: 14, rm }.vex(&mut bytes);
        assert_eq!(bytes, [0xc4, 0x22, 0x0d, 0x36, 0x64, 0x8a, 0x20]);
    }
}
