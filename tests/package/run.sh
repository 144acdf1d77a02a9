#!/usr/bin/env bash
# run.sh BUILD_FOLDER: tries each way in which phimdp reaches other people, outside the checkout and without installing
# anything on this system.
set -euo pipefail
trap 'echo "$0:$LINENO: failed: $BASH_COMMAND" >&2' ERR
build=$(readlink -f "$1")
root=$(readlink -f "$(dirname "$0")/../..")
work=$(readlink -f "$(mktemp -d "${TMPDIR:-/tmp}/phimdp package.XXXXXX")")
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$root/tests/package/consumer" .

# Shows a command's output only if it fails.
quietly() { "$@" >log 2>&1 || { cat log >&2 && false; }; }

# works_in PREFIX: the program uses the library and every plugin under its own prefix, and solves its own example.
works_in() {
  local built=("$build"/lib/phimdp/plugins/*.so)
  [[ $("$1/bin/phimdp" plugins --json | grep -cF "\"file\": \"$1/lib") == "${#built[@]}" ]]
  quietly "$1/bin/phimdp" run "$1/share/doc/phimdp/configs/inventory.yaml" --set "output=$work/results"
}

# consume FOLDER CMAKE_ARGUMENT...
consume() {
  quietly cmake -S consumer -B "$1" -G Ninja "${@:2}"
  quietly cmake --build "$1" --target consumer --parallel "$(nproc)"
  "$1/consumer"
}

echo "An installation that was moved"
quietly cmake --install "$build" --prefix "$work/first"
mv first moved
works_in "$work/moved"
if grep -rF -e "$root" -e "$work/first" moved/lib*/cmake; then false; fi
"$root/tests/check/new_plugin.sh" "$work/moved/bin/phimdp" clang++

echo "find_package"
consume found -DCMAKE_PREFIX_PATH="$work/moved"

echo "The Debian package"
quietly cpack --config "$build/CPackConfig.cmake" -B package
dpkg-deb --extract package/phimdp_*.deb unpacked
works_in "$work/unpacked/usr"
depends=$(dpkg-deb --field package/phimdp_*.deb Depends)
echo "depends on $depends"
for library in $(find unpacked -type f \( -name '*.so*' -o -name phimdp \) -exec objdump -p {} + |
  awk '$1 == "NEEDED" && $2 !~ /^libphimdp/ { print $2 }' | sort -u); do
  owner=$(dpkg --search "*/$(c++ -print-multiarch)/$library" | sed -n '1s/:.*//p')
  [[ " $depends," == *" $owner"[\ ,]* ]] || { echo "the package needs $library, but does not depend on $owner" && false; }
done

# Of the last commit. This is also the build with Clang, which is quickest unoptimised and for one SIMD target.
echo "FetchContent"
consume fetched -DFETCH_FROM="file://$root" -DFETCH_COMMIT="$(git -C "$root" rev-parse HEAD)" -DPHIMDP_WERROR=ON \
  -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_UNITY_BUILD=ON \
  -DCMAKE_CXX_FLAGS=-DHWY_COMPILE_ONLY_STATIC
