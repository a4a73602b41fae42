#pragma once

#include "cli/command.hpp"

namespace warren {

/// A term, and beside it its meaning, wrapped to a terminal's width.
std::string hanging_paragraph(const std::string &term, std::string_view meaning,
                              std::size_t indent);

/// The common options that apply to a command, with its own.
std::vector<Option> options_of(const Command &command);

/// "warren run FILE [options]", with any options that are required.
std::string synopsis(const Command &command);

std::string program_help(const std::vector<Command> &commands);
std::string command_help(const Command &command);

/// Throws an InputError with a suggestion if there is no such command.
const Command &find_command(const std::vector<Command> &commands,
                            const std::string &name);

/// Reads the words that follow the command's name. Throws InputError.
Arguments parse_arguments(const Command &command,
                          const std::vector<std::string> &words,
                          Warnings &warnings);

} // namespace warren
