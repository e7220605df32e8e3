"""Curating with all the training labels, and making the model of that."""

from dataclasses import dataclass, replace

import numpy as np

from peakloom.analysis.discovery.design.cohort import Cohort
from peakloom.analysis.discovery.learning.growing import Grown
from peakloom.analysis.discovery.learning.preparation import Preparation
from peakloom.analysis.discovery.stored import recipe
from peakloom.analysis.discovery.stored.forest import LEAF
from peakloom.analysis.discovery.stored.model import Model
from peakloom.analysis.discovery.stored.profiles import Profile
from peakloom.analysis.discovery.stored.recipe import Operation
from peakloom.analysis.injections import spread_out
from peakloom.curation.columns import Index, Matrix
from peakloom.curation.definition import step_named
from peakloom.study import Study
from peakloom.study.schema import MASK_COLUMNS
from peakloom.study.sources import source_of, source_settings

_MOST_MARKS, _MOST_JUDGED = 200, 30
# Steps of these kinds concern sets of replicates, and leave a single new sample on the right scale.
_NOT_NEEDED = ("selection", "outliers")


@dataclass(frozen=True, eq=False)
class Curated:
    """`profiles`, and `examples` of training samples, are as extracted and after each operation."""

    extracted: Study
    study: Study
    operations: list[Operation]
    not_repeated: list[str]
    profiles: list[Profile]
    examples: list[Matrix]


def curate(preparation: Preparation, rows: Index) -> Curated:
    stages = preparation.stages()
    extracted = study = next(stages)
    operations, not_repeated, some = [], [], spread_out(rows, _MOST_JUDGED)
    profiles, examples = [Profile.of(study.values[rows])], [study.values[some]]
    for after in stages:
        cells, step = np.ix_(rows, np.flatnonzero(after.kept_features)), after.steps[-1].step
        if operation := recipe.learn(study, after, rows):
            operations.append(operation)
            profiles.append(Profile.of(after.values[rows]))
            examples.append(after.values[some])
        elif step_named(step).kind not in _NOT_NEEDED and not np.array_equal(
            study.values[cells], after.values[cells], equal_nan=True
        ):
            not_repeated.append(step)
        study = after
    profiles[-1], examples[-1] = Profile.of(study.values[rows]), study.values[some]
    return Curated(extracted, study, operations, not_repeated, profiles, examples)


def make_model(curated: Curated, grown: Grown, cohort: Cohort, alternative: str) -> Model:
    """`grown` is a forest on the kept features."""
    study, needed = curated.study, curated.study.kept_features
    for operation in curated.operations:
        needed |= operation.arrays.get("uses", np.zeros(len(needed))) > 0
    features, place = np.flatnonzero(needed), np.flatnonzero(study.kept_features[needed])
    importance = np.zeros(len(features))
    importance[place] = grown.importance
    profiles = [profile.of_features(features) for profile in curated.profiles]
    source = source_of(curated.extracted)
    table = curated.extracted.features.iloc[features].drop(columns=list(MASK_COLUMNS))
    described = [name for name in table.columns if name in source.new_data.feature_columns]
    return Model(
        label=cohort.label,
        classes=cohort.classes,
        source=source.record,
        source_settings=source_settings(curated.extracted),
        alternative=alternative,
        features=table.reindex(columns=list(dict.fromkeys(["mz", "rt", *described]))),
        kept=study.kept_features[features],
        importance=importance,
        recipe=[operation.of_features(features) for operation in curated.operations],
        not_repeated=list(dict.fromkeys(curated.not_repeated)),
        profiles=profiles,
        likeness=[each.likeness(some[:, features]) for each, some in zip(profiles, curated.examples, strict=True)],
        marks=_marks(curated, cohort.train, features),
        forest=replace(grown.forest, feature=np.where(grown.forest.feature == LEAF, LEAF, place[grown.forest.feature])),
    )


def _marks(curated: Curated, rows: Index, features: Index) -> Matrix:
    """Some values by which a table with training samples in it shows whether it has been curated."""
    before, after = (study.values[np.ix_(rows, features)] for study in (curated.extracted, curated.study))
    row, feature = np.nonzero((np.abs(before - after) > 0) & (before != 0) & (after != 0))
    some = spread_out(np.arange(len(row)), _MOST_MARKS)
    return np.column_stack([feature[some], before[row[some], feature[some]], after[row[some], feature[some]]])
