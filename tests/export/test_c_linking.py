"""The prefix and the CMake file of the C export."""

import shutil

import manual
import pytest
import world

from motionunits import InputError, export
from motionunits.export.c import folder as c_folder
from motionunits.export.c.prefix import with_prefix

TWO_MODELS = r"""
#include <stdio.h>
#include "knee_motionunits.h"
#include "wrist_motionunits.h"
#include "motionunits.h"

#define WRITE(p) while (p##_final(&p, &p##_said)) printf(#p " %s %s\n", p##_said.activity, p##_said.unit)
#define STEP(p) if (fread(p##_sample, sizeof p##_sample, 1, p##_file)) p##_push(&p, p##_sample); else p##_flush(&p)

int main(void)
{
    static knee_stream knee;
    static wrist_stream wrist;
    knee_decision knee_said;
    wrist_decision wrist_said;
    float knee_sample[KNEE_CHANNELS], wrist_sample[WRIST_CHANNELS];
    FILE *knee_file = fopen("knee.f32", "rb"), *wrist_file = fopen("wrist.f32", "rb");
    knee_init(&knee, KNEE_LAG);
    wrist_init(&wrist, WRIST_LAG);
    while (!feof(knee_file) || !feof(wrist_file)) {
        STEP(knee);
        WRITE(knee);
        STEP(wrist);
        WRITE(wrist);
    }
    return MU_CHANNELS != KNEE_CHANNELS;
}
"""


@pytest.fixture(scope="module")
def session():
    return world.World().sessions(["new"], takes=1).recordings["new-0"].load().samples


def test_two_models_link_into_one_program(cmake, device, study, session, temporal, cli, tmp_path):
    models = {"knee": (study.gmm, session), "wrist": temporal()}
    cli("export", study.folder / "gmm.model", "--to", "c", "--out", tmp_path / "knee", "--prefix", "knee_")
    export.save(models["wrist"][0], tmp_path / "wrist", to="c", prefix="wrist")
    export.save(study.gmm, tmp_path, to="c")  # for a third header, with the default prefix
    (project,) = manual.blocks("device.md", "cmake")
    (tmp_path / "CMakeLists.txt").write_text(project)
    (tmp_path / "main.c").write_text(TWO_MODELS)
    for name, (_, samples) in models.items():
        samples.astype("f4").tofile(tmp_path / f"{name}.f32")

    built = cmake(tmp_path)
    said = device.run([built / "controller"], tmp_path).decode().splitlines()
    for name, (model, samples) in models.items():
        expected = [f"{name} {decision.activity} {decision.unit}" for decision in device.in_python(model, samples)]
        assert [line for line in said if line.startswith(name)] == expected and len(set(expected)) > 3
        symbols = device.run(["nm", "-g", "--defined-only", f"lib{name}_recogniser.a"], built / name).splitlines()
        assert {line.split()[2].split(b"_")[0] for line in symbols if b" " in line} == {name.encode()}


def test_a_new_runtime_file_takes_the_prefix_and_is_built(cmake, device, study, session, tmp_path, monkeypatch):
    runtime = shutil.copytree(c_folder._RUNTIME, tmp_path / "runtime")
    (runtime / "mu_new.c").write_text('#include "mu_parts.h"\nint mu_new(void) { return MU_HOP; }\n')
    monkeypatch.setattr(c_folder, "_RUNTIME", runtime)
    export.save(study.gmm, folder := tmp_path / "a folder", to="c", prefix="left_foot_")
    device.run(["make", "CFLAGS="], folder)
    assert b" T left_foot_new\n" in device.run(["nm", "stream"], folder)
    assert b" T left_foot_new\n" in device.run(["nm", "libleft_foot_recogniser.a"], cmake(folder))
    assert device.in_c(folder / "build", session) == device.in_python(study.gmm, session)


def test_the_five_files_that_released_firmware_names_are_enough(device, temporal, tmp_path):
    export.save(temporal()[0], tmp_path, to="c")
    files = [f"mu_{part}.c" for part in ("stream", "features", "emissions", "search", "model")]
    device.run(["cc", "-std=c99", "-I.", device.FIRMWARE / "step_time.c", *files, "-lm"], tmp_path)


def test_the_names_of_the_users_data_keep_their_spelling():
    code = r"""/* mu_a's */ f('"', mu_b, "\"mu_c", emu_d, MU_E, "/*", mu_f, "*/ MU_G"); // it's mu_h"""
    renamed = r"""/* k_a's */ f('"', k_b, "\"mu_c", emu_d, K_E, "/*", k_f, "*/ MU_G"); // it's k_h"""
    assert with_prefix({"mu_x.c": code}, "k") == {"k_x.c": renamed}


@pytest.mark.parametrize("prefix", ["", "_", "2nd_", "Knee_", "../a", "a b", "é", "a__", "stream_", "write", "flt_"])
def test_a_prefix_that_would_not_compile_is_refused(prefix, study, tmp_path):
    with pytest.raises(InputError, match=r"prefix: .*(cannot begin|already uses)"):
        export.save(study.gmm, tmp_path, to="c", prefix=prefix)
    assert not list(tmp_path.iterdir())


def test_only_c_takes_a_prefix(study, tmp_path):
    with pytest.raises(InputError, match="export to C"):
        export.save(study.nn, tmp_path / "a.onnx", to="onnx", prefix="a_")


def test_a_cmake_file_of_the_users_is_kept(study, cli, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text("mine")
    assert "is your own" in cli("export", study.folder / "gmm.model", "--to", "c", "--out", tmp_path, "--force").err
    assert (tmp_path / "CMakeLists.txt").read_text() == "mine" and (tmp_path / "mu_model.c").exists()
