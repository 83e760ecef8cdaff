import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

// These are older than the linter. Every other script is checked.
const UNCHECKED = [
  "frontend/static/console/{charts,colours,draw,hints,map,tasks}.js",
  "frontend/static/mobius/js/{app,colours,confirm,dom,dots,drop,graticule}.js",
  "frontend/static/mobius/js/{map,popup,redraw,server,site,sketch,upload}.js",
];
const NOT_SOURCE = [".venv/", "build/", "data/", "dist/", "emulation/", "out/"];
const LIBRARIES = { htmx: "readonly", L: "readonly", Plotly: "readonly" };

export default defineConfig([
  globalIgnores([...UNCHECKED, ...NOT_SOURCE]),
  js.configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, ...LIBRARIES } },
    rules: {
      eqeqeq: ["error", "smart"],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
]);
