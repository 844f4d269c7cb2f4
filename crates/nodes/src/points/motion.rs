//! Simulate Particles. It uses up what is left of a point's frame, so a second one moves nothing.

use icetree_compile::Declaration;
use icetree_compile::lower::Lowering;
use icetree_compile::ports::{Bool, Name, Single, Site, Text};
use icetree_data::{POSITION, Result, Type};
use icetree_derive::Node;
use icetree_ir::{Clock, Expr, Vector};

use super::transfer::Transfer;

const VELOCITY: &str = "PointVelocity";
const FRAME_FRACTION: &str = "SimulatedFrameFraction";

/// The nodes of this file, in the order of the reference.
pub fn declarations() -> Vec<Declaration> {
    vec![SimulateParticles::declaration()]
}

/// Adds Force / Mass to PointVelocity and then that to PointPosition, each times what is left of the frame.
#[derive(Node)]
#[node("Simulate Particles", run, role = SimulateParticles)]
#[output(simulate: Execute, also = "execute")]
#[output(out_name: Name)]
struct SimulateParticles<'b> {
    site: Site<'b>,
    mute: Single<Bool<'b>>,
    #[port(purpose = Reference)]
    reference: Text,
    #[port(purpose = InName)]
    in_name: Name,
}

impl<'b> SimulateParticles<'b> {
    fn run(self, lowering: &mut Lowering<'b>) -> Result<()> {
        let simulated = self.scalar(lowering, FRAME_FRACTION)?.unwrap_or(0.0.into());
        let seconds = (1.0 - simulated) * self.site.build.clock(Clock::Step);
        let force = self.vector(lowering, "Force")?;
        let mass = self.scalar(lowering, "Mass")?.unwrap_or(1.0.into());
        let velocity = self.vector(lowering, VELOCITY)? + force * seconds.over(mass);
        let position = self.vector(lowering, POSITION)? + velocity * seconds;

        self.set(lowering, VELOCITY, velocity.to_vec());
        self.set(lowering, POSITION, position.to_vec());
        self.set(lowering, FRAME_FRACTION, vec![1.0.into()]);
        Ok(())
    }

    fn scalar(&self, lowering: &mut Lowering<'b>, name: &str) -> Result<Option<Expr<'b>>> {
        Ok(self.read(lowering, name, Type::Scalar)?.map(|parts| parts[0]))
    }

    /// Zero if the object lacks it.
    fn vector(&self, lowering: &mut Lowering<'b>, name: &str) -> Result<Vector<'b>> {
        Ok(self.read(lowering, name, Type::Vector3)?.map_or(Vector::constant([0.0; 3]), |parts| Vector::of(&parts)))
    }

    fn read(&self, lowering: &mut Lowering<'b>, name: &str, ty: Type) -> Result<Option<Vec<Expr<'b>>>> {
        let Some(value) = lowering.named(Transfer::of(&self.site).to, name) else { return Ok(None) };
        let has_type = value.ty == ty || (value.ty == Type::Integer && ty == Type::Scalar);
        if value.is_array() || !has_type {
            return Err(self.site.error(format!("`{name}` must be one {ty} per point, and is a {}", value.ty)));
        }
        Ok(Some(value.parts.into_iter().map(Expr::to_float).collect()))
    }

    /// Does nothing if the object lacks it.
    fn set(&self, lowering: &mut Lowering<'b>, name: &str, parts: Vec<Expr<'b>>) {
        if let Some(attribute) = lowering.find(Transfer::of(&self.site).to, name) {
            let ty = self.site.analysis.catalogue.attributes[attribute].ty;
            lowering.set(attribute, &self.site.single(ty, parts).filtered(!self.mute));
        }
    }
}
