//! How vertices read the values of others: published ones, and answers to questions.

use super::{
    superstep::{Engine, Partition},
    topology::refuse,
};
use crate::{
    delivery::published::Published, encoding::Data, error::Result, id::VertexId, message::Message,
    program::VertexProgram,
};

impl<S, M: Message, E> Partition<S, M, E> {
    /// Shows the neighbours what has been published in this superstep. Collective.
    pub fn publish(&mut self) -> Result<()> {
        let effects = &mut self.effects;
        effects.published.iter_mut().try_for_each(|it| it.update(&effects.publications))?;
        effects.publications.clear();
        Ok(())
    }

    /// What this worker's vertices have last published.
    pub fn published_values(&self) -> Vec<(VertexId, M::Value)> {
        let values = self.graph.vertices.ids().iter().zip(self.effects.published[0].own());
        values.filter_map(|(&id, value)| Some((id, value.clone()?))).collect()
    }

    /// Makes room in a new partition for published values, which start as `values`. Collective.
    pub fn republish(&mut self, values: Vec<(VertexId, M::Value)>) -> Result<()> {
        let (effects, vertices) = (&mut self.effects, &self.graph.vertices);
        let directions = effects.outboxes.iter().map(|outbox| Published::new(&outbox.share));
        effects.published = directions.collect::<Result<_>>()?;
        let own = values.into_iter().filter_map(|(id, it)| Some((vertices.index_of(id)?, it)));
        effects.publications = own.collect();
        self.publish()
    }
}

impl<P: VertexProgram<E>, E: Data> Engine<P, E> {
    /// Gets the replies to this superstep's questions. Collective.
    pub fn answer_questions(&mut self) -> Result<()> {
        let Partition { graph, states, effects, .. } = &mut self.partition;
        let mut questions = std::mem::take(&mut effects.questions);
        questions.sort_unstable();
        questions.dedup();
        let answer = &mut |&id: &VertexId| {
            let vertex = graph.current_index(id).map(|index| graph.current_vertex(index));
            vertex.map(|it| self.program.answer(&it, &states[it.index()])).transpose()
        };
        let targets = questions.iter().map(|&[_, target]| target).collect();
        let answers = graph.worker().request_merged(targets, &|&id| graph.owner(id), answer)?;
        let unanswered = answers.iter().position(Option::is_none).map(|first| questions[first]);
        refuse(graph, (P::MISSING_VERTEX, self.shared.superstep), "asked", unanswered)?;
        let replies = questions.into_iter().zip(answers);
        effects.replies.extend(replies.filter_map(|(question, answer)| Some((question, answer?))));
        Ok(())
    }
}
