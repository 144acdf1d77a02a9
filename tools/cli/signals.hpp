#pragma once

namespace phimdp::cli {

/// From now on a closed pipe or a limit on file size is an error of the write, and Ctrl-C ends the program with status
/// 130 and, if `json`, a document that says so.
void handle_signals(bool json);

/// Whether Ctrl-C was pressed. Asking is a promise to ask again: from the first call on, Ctrl-C is only noted, and it
/// takes a second one to end the program.
bool interrupt_requested();

}  // namespace phimdp::cli
