//! Which frame's file each Cache on File asks for. The runtime must know that before the frame's own plan starts.

use icetree_data::{NodeId, Result, Type};
use icetree_ir::interface::Destination;
use icetree_ir::{Expr, Variables};

use super::exports::Exports;
use super::lowering::Lowering;
use super::value::Value;
use crate::analysis::{CacheFile, Domain};

/// What one node asks for, over all the times that it runs in a frame.
#[derive(Clone, Copy)]
pub(super) struct FileRequest<'b> {
    is_read: Expr<'b>,
    frame: Expr<'b>,
}

impl<'b> Lowering<'b> {
    /// Notes that a node reads the file of that frame, where `is_read` holds.
    pub fn request_file(&mut self, node: NodeId, is_read: Expr<'b>, frame: Expr<'b>) -> Result<()> {
        let earlier = self.file_requests.get(&node).copied();
        if frame.free() != Variables::NONE || earlier.is_some_and(|earlier| earlier.frame != frame) {
            return Err(self.node(node).error("it reads one file a frame, so `frame` cannot change within one"));
        }
        // What a loop decides is not known outside it, so there the file is always at hand.
        let may_be_read = if is_read.free() == Variables::NONE { is_read } else { true.into() };
        let is_read = earlier.map_or(may_be_read, |earlier| earlier.is_read | may_be_read);
        self.file_requests.insert(node, FileRequest { is_read, frame });
        Ok(())
    }

    /// Each is an output that is named after the file's object.
    pub(super) fn export_file_requests(&mut self, exports: &mut Exports<'b>) {
        for (node, request) in std::mem::take(&mut self.file_requests) {
            let frame = request.is_read.select(request.frame, CacheFile::NO_FRAME);
            let value = Value::single(Type::Integer, Domain::Object, vec![frame]);
            exports.add_value(self, Destination::Output(CacheFile::object_name(node)), &value, &[]);
        }
    }
}
