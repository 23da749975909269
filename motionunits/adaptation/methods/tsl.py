"""TSL, also published as EDHKD: one small student learns what an ensemble says of the target."""

from motionunits.adaptation.session import Session
from motionunits.adaptation.task import Task
from motionunits.emissions.neural import Neural
from motionunits.emissions.trainer import cross_entropy


def adapt(task: Task) -> Neural:
    """Distil the teacher's mean posterior, blended with its decoded path, which has heard more context.

    The student starts as the unadapted network, so it keeps what the wearer's recordings do not touch on.
    """
    assert task.teacher is not None
    session = Session(task)
    is_trained = task.network.members == 1 and session.keeps_backbone
    student = session.network(task.network if is_trained else session.fresh())
    descend = session.optimiser(student.parameters(), None if is_trained else task.training.learning_rate)

    def step(_: int) -> None:
        batch = session.taught_batch(task.teacher)
        descend(cross_entropy(student(batch.inputs), batch.wanted))

    steps = session.steps(task.settings.student_steps, len(session.source))
    session.run("Distilling the student", -(-steps // 2) if session.pupil.is_temporal else steps, step)
    return session.finish(student)
