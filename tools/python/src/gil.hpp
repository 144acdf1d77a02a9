/// Giving up the GIL and taking it back, from any thread.
#pragma once

#include <cxxabi.h>
#include <nanobind/nanobind.h>
#include <unistd.h>

#include <memory>
#include <utility>

namespace phimdp::python {

/// At exit, Python up to 3.13 ends a daemon thread that asks for the GIL by unwinding its stack, which would abort the
/// process at the first destructor. Such a thread waits here for the end instead, as it does in later versions.
template <class Function>
auto outlasting_exit(Function function) {
  try {
    return function();
  } catch (const abi::__forced_unwind&) {
    while (true) pause();
  }
}

template <class Function>
auto without_gil(Function function) {
  struct Released {
    PyThreadState* state = PyEval_SaveThread();
    ~Released() {
      outlasting_exit([this] { PyEval_RestoreThread(state); });
    }
  } const released;
  return function();
}

template <class Function>
auto with_gil(Function function) {
  struct Taken {
    PyGILState_STATE state = outlasting_exit(PyGILState_Ensure);
    ~Taken() { PyGILState_Release(state); }
  } const taken;
  return outlasting_exit(function);
}

/// Holds a Python object for C++ code that copies and drops it without the GIL.
inline std::shared_ptr<const nanobind::object> share(nanobind::object object) {
  return {new nanobind::object(std::move(object)), [](const nanobind::object* held) {
            if (Py_IsInitialized() != 0) with_gil([held] { delete held; });
          }};
}

}  // namespace phimdp::python
