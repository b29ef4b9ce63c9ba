package example;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.security.core.annotation.AuthenticationPrincipal;
import org.springframework.security.oauth2.jwt.Jwt;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** An API that reads a custom claim from Menshen's tokens. application.properties says which tokens count. */
@SpringBootApplication
@RestController
public class Orders {
  record Caller(String sub, String company) {}

  @GetMapping("/orders")
  Caller orders(@AuthenticationPrincipal Jwt token) {
    return new Caller(token.getSubject(), token.getClaimAsString("company"));
  }

  public static void main(String[] args) {
    SpringApplication.run(Orders.class, args);
  }
}
