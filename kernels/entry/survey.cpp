// The survey, as the extension offers it.
#include "../survey/survey.hpp"

#include "../teams/serial_team.hpp"
#include "graphs.hpp"
#include "surveyor.hpp"

namespace gpusample {
namespace {

const SurveyPlan& as_plan(const Array<const i64>& plan) {
  return *reinterpret_cast<const SurveyPlan*>(plan.data());
}

}  // namespace

void Surveyor::measure(i64 thread, i64 index, StopSignal& stop) const {
  const GraphRecord& record = reinterpret_cast<const GraphRecord*>(graphs.data())[index];
  const i32* const ends = edges.data() + 2 * record.edge_offset;
  check_nodes({ends, ends + 2 * record.edges}, record.nodes);
  if (record.edges > kEdgesWorthAClock && stop.now()) return;
  SerialTeam team{StopSignal::ask, &stop};
  const u64 key[] = {key0, key1};
  Survey<SerialTeam> survey(team, as_plan(plan), reinterpret_cast<const Edge*>(edges.data()),
                            record, key, row(values, index));
  if (!survey.take(Arena{reinterpret_cast<char*>(row(scratch, thread))}))
    throw nb::value_error("a node has more edges than its degree");
}

void bind_survey(nb::module_& module) {
  nb::class_<Surveyor>(module, "Surveyor")
      .def(nb::init<Array<const i64>, Array<const i32>, Array<const i64>, u64, u64, Array<double>,
                    Array<i64>>())
      .def("measure_all", [](const Surveyor& own) {
        parallel_for(
            rows(own.graphs), rows(own.scratch),
            [&](i64 thread, i64 index, StopSignal& stop) { own.measure(thread, index, stop); });
      });
}

}  // namespace gpusample
