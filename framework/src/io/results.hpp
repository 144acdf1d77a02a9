/// The result tables. Each writer covers the states that this process owns, and throws InputError. The processes of a
/// team take turns: the first creates the file, with its header, and the others append.
#pragma once

#include <array>
#include <filesystem>
#include <span>
#include <string_view>

#include "io/output_file.hpp"
#include "model/problem.hpp"
#include "model/solution.hpp"

namespace phimdp {

/// What `write_results` writes.
inline constexpr std::array<std::string_view, 3> result_tables = {"values.csv", "policy.csv", "worst_case.csv"};

/// Writes the three tables into a folder that exists, such as one from OutputFolder::draft.
void write_results(const std::filesystem::path& folder, const Problem& problem, const Solution& solution,
                   OutputFile::Mode mode = OutputFile::Mode::create);

/// Writes `state,value`, which `read_values` reads.
void write_values(const std::filesystem::path& file, const ModelData& model, std::span<const double> values,
                  OutputFile::Mode mode = OutputFile::Mode::create);

}  // namespace phimdp
