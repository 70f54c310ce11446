import { post } from "./common/api.js";
import { byId } from "./common/dom.js";

const form = byId("login");

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { user, password } = form.elements;
  try {
    await post("login", { user: user.value.trim(), password: password.value });
    location.assign("/");
  } catch (error) {
    byId("login-error").textContent = error.message;
    password.select();
  }
});

// Sent before this script has loaded, the form would go as one that the service refuses.
form.querySelector("button").disabled = false;
